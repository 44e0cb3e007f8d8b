# Tab completion for pccps in fish: pccps completion fish | source
function __pccps_candidates
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    pccps __complete $words[2..-1] "$current" 2>/dev/null
end
complete -c pccps -a '(__pccps_candidates)'
complete -c pccps -n __fish_use_subcommand -f

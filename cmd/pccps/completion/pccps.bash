# Tab completion for pccps in bash: source <(pccps completion bash)
_pccps() {
  local current=${COMP_WORDS[COMP_CWORD]} line words=() word
  # COMP_WORDS splits at = and :, so take the words from the line instead.
  read -ra words <<<"${COMP_LINE:0:COMP_POINT}"
  [[ ${COMP_LINE:COMP_POINT-1:1} == ' ' ]] && words+=('')
  COMPREPLY=()
  while IFS= read -r line; do COMPREPLY+=("$line"); done < <("$1" __complete "${words[@]:1}" 2>/dev/null)
  if ((COMP_CWORD > 1 && ${#COMPREPLY[@]})) && [[ $current != -* ]]; then
    while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen -f -X '!*.pccps' -- "$current")
  fi
}
complete -o default -F _pccps pccps

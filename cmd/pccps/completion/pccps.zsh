#compdef pccps
# Tab completion for pccps in zsh, after compinit: source <(pccps completion zsh)
_pccps() {
  local -a found
  found=(${(f)"$("${words[1]}" __complete "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  compadd -a found
  if ((CURRENT > 2)) && [[ $PREFIX != -* ]]; then _files; fi
}
compdef _pccps pccps

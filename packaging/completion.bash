# shellcheck shell=bash
# Completes commands and options from the program's own help, and files otherwise.
_shortq() {
	local word path=() pattern='s/^  \([a-z][a-z0-9]*\) .*/\1/p'
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $word =~ ^[a-z0-9]+$ ]] || break
		path+=("$word")
	done
	[[ $2 != -* ]] || pattern='s/^  \(-.,\)\?\(--[a-z0-9-]*\).*/\2/p'
	mapfile -t COMPREPLY < <(compgen -W "$("$1" "${path[@]}" --help 2>/dev/null | sed -n "$pattern")" -- "$2")
}
complete -o default -F _shortq shortq

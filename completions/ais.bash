# bash completion for ais
#
# ais itself reads the line and quotes the answers. Nothing on the line, and no
# name in an answer, is ever evaluated.

_ais() {
	local program=${1-${COMP_WORDS[0]}} directive reply
	[[ $program == '~/'* ]] && program=$HOME/${program:2}
	COMPREPLY=()
	{
		IFS= read -r -d '' directive
		while IFS= read -r -d '' reply; do
			COMPREPLY+=("$reply")
		done
	} < <(command "$program" __complete bash "${COMP_LINE:0:COMP_POINT}" "${2-${COMP_WORDS[COMP_CWORD]}}" "${COMP_TYPE-}" 2>/dev/null)

	# bash 3 lacks compopt.
	case $directive in
	space) compopt +o nospace 2>/dev/null ;;
	files) compopt +o nospace -o default 2>/dev/null ;;
	folders) compopt -o dirnames 2>/dev/null ;;
	esac
	return 0
}

complete -o nospace -F _ais ais

# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154,SC2207
# Completion for hybridctl. Commands, options and settings come from its own help.

_hybridctl_names() {
	local file

	for file in /sys/block/dm-*/hybrid; do
		[ ! -d "$file" ] || cat "${file%/*}/dm/name"
	done
	for file in /etc/dm-hybrid/*.conf; do
		[ ! -e "$file" ] || basename "$file" .conf
	done
}

# _hybridctl_settings PROGRAM: completes KEY=, and then its values.
_hybridctl_settings() {
	if [[ $cur = *=* ]]; then
		COMPREPLY=($(compgen -W "$("$1" get --list | sed -n "s/^${cur%%[^a-z_]*}=\([^ ]*\).*/\1/p" |
			tr '|' '\n' | grep -vF ..)" -- "${cur#*=}"))
	else
		COMPREPLY+=($(compgen -W "$("$1" get --list | grep -o '^[a-z_]*=')" -- "$cur"))
		[[ ${COMPREPLY[*]} != *= ]] || compopt -o nospace 2>/dev/null
	fi
}

_hybridctl() {
	local cur prev words cword command

	_init_completion -n = || return
	command=${words[1]}
	if [ "$cword" = 1 ]; then
		COMPREPLY=($(compgen -W "$("$1" --help | awk '/^  [a-z]/ { print $1 }')" -- "$cur"))
		return
	fi
	if [[ $cur = -* ]]; then
		# The examples, and the commands in quotes, have other commands' options.
		COMPREPLY=($(compgen -W "--help $("$1" "$command" --help 2>/dev/null |
			sed "/^Example/,\$d; s/'hybridctl [^']*'//g" |
			grep -oE -- '--[a-z][a-z-]*' | sort -u)" -- "$cur"))
		return
	fi
	case $command:$cword:$prev in
	*:--name | *:--force-replay | *:--size | *:--runtime | *:--wait | *:--mail | *:--interval) ;;
	*:--timeout) ;;
	*:--key-file) _filedir ;;
	*:--job) COMPREPLY=($(compgen -W "reads commit writers mixed buffered stream" -- "$cur")) ;;
	attach:[23]:* | drain:*:--offline | drain:4:* | replace-flash:3:*) _filedir ;;
	attach:*) if [[ $cur = /* ]]; then _filedir; else _hybridctl_settings "$1"; fi ;;
	set:*)
		[ "$cword" != 2 ] || COMPREPLY=($(compgen -W "$(_hybridctl_names)" -- "$cur"))
		_hybridctl_settings "$1"
		;;
	get:*)
		COMPREPLY=($(compgen -W "$(_hybridctl_names) $("$1" get --list | grep -o '^[a-z_]*')" \
			-- "$cur"))
		;;
	abandon-flash:* | assemble:* | cancel:* | detach:* | drain:* | quiesce:2:* | replace-flash:* | \
		stats:* | status:* | *:--list | *:--all)
		COMPREPLY=($(compgen -W "$(_hybridctl_names)" -- "$cur"))
		;;
	*) _filedir ;;
	esac
}

complete -F _hybridctl hybridctl

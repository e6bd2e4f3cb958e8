# Completes millrace's commands and options. Source it, or link it as
# /usr/local/share/bash-completion/completions/millrace. The script comes from the program, so it fits its version.
eval "$("$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../bin/millrace" completion)"

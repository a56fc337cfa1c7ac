import type { Command } from '@oclif/core'

/** The body of a shell `case` from the words typed so far to the words that may follow. */
function cases(commands: Command.Loadable[]): string {
  const paths = commands.map(({ id }) => id.split(':'))
  const topics = [...new Set(paths.map(([first]) => first))]
  const flags = commands.map(({ id, flags: own, args }) => [
    `"${id.replace(':', ' ')} "*`,
    [
      ...Object.values(args).flatMap(({ options = [] }) => options),
      ...Object.keys(own).map((name) => `--${name}`),
      '--help',
    ],
  ])
  const nested = topics.map((topic) => [
    `"${topic} "`,
    paths.flatMap(([first, second]) => (first === topic && second) || []),
  ])
  return [[`""`, topics], ...flags, ...nested]
    .map(([typed, next]) => `    ${typed}) next="${(next as string[]).join(' ')}" ;;`)
    .join('\n')
}

/** Static, so that a key press starts no process. A value falls back to file names. */
export function completionScript(shell: string, commands: Command.Loadable[]): string {
  const choose = `  case "$typed" in\n${cases(commands)}\n  esac\n  [[ "$typed" == *" --output " ]] && next="json table plain csv"`
  if (shell === 'bash') {
    return `_ctl() {
  local typed="" next="" word
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do typed+="$word "; done
${choose}
  [[ "$next" == --* && "\${COMP_WORDS[COMP_CWORD]}" != -* && "\${COMP_WORDS[COMP_CWORD-1]}" == --* ]] && next=""
  COMPREPLY=($(compgen -W "$next" -- "\${COMP_WORDS[COMP_CWORD]}"))
}
complete -o default -F _ctl ctl
`
  }
  return `_ctl() {
  local typed="" next="" word
  for word in "\${(@)words[2,CURRENT-1]}"; do typed+="$word "; done
${choose}
  [[ "$next" == --* && "\${words[CURRENT]}" != -* && "\${words[CURRENT-1]}" == --* ]] && next=""
  compadd -- \${=next} || _files
}
(( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
compdef _ctl ctl
`
}

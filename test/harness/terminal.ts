import { execFileSync } from 'node:child_process'
import { atCleanup } from './cleanup'
import { CTL } from './operator'
import { waitFor } from './processes'

let terminals = 0

/** Runs `ctl` in a real terminal of 80 columns. `words` are read by a shell. */
export function inTerminal(operator, words) {
  const socket = operator.path(`tmux-${terminals++}`)
  const env = { PATH: process.env.PATH, LANG: 'C.UTF-8', ...operator.env }
  const tmux = (...args) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...args], { env, encoding: 'utf8' })
  const script = `trap : INT; '${process.execPath}' '${CTL}' ${words}; echo "[exit $?]"; sleep 120`
  tmux('new-session', '-d', '-x', '80', '-y', '100', '-c', operator.directory, script)
  atCleanup(() => tmux('kill-server'))
  const screen = () => tmux('capture-pane', '-p', '-J').trimEnd()
  const shows = (text) =>
    waitFor(`"${text}" on the screen`, () => screen().includes(text) && screen(), 30_000)
  return {
    shows,
    finished: () => shows('[exit '),
    press: (key) => tmux('send-keys', key),
    async answer(question, text) {
      await shows(question)
      tmux('send-keys', '-l', `${text}\r`)
    },
  }
}

// Shows why a restart failed, in the browsers of the server that is still running.
import type { ViteDevServer } from 'vite'
import { counted, formatFault, formatPlace, type EnvFault } from '../../dotenv/faults.js'
import { hasPrefix } from '../../dotenv/source.js'
import type { ProjectEnv } from '../state.js'

/** By socket server, which a restart that succeeds replaces. */
const messages = new WeakMap<object, string>()

export function showInOverlay({ ws }: ViteDevServer, { faults, prefixes, variables, fields }: ProjectEnv): void {
  // The overlay is in the client, where not even the name of a server-only key may go.
  const isPrivate = (word: string): boolean => !hasPrefix(word, prefixes) && (variables.has(word) || fields.has(word))
  const line = (fault: EnvFault): string => {
    const text = formatFault(fault)
    const mayShow = hasPrefix(fault.key ?? '', prefixes) && !text.match(/\w+/g)?.some(isPrivate)
    return mayShow ? text : [formatPlace(fault), 'see the terminal'].filter(Boolean).join(': ')
  }
  const send = (): void =>
    ws.send({ type: 'error', err: { message: messages.get(ws)!, stack: '', plugin: 'preheat:env' } })
  if (!messages.has(ws)) ws.on('connection', send)
  messages.set(ws, [`The environment has ${counted(faults.length, 'fault')}:`, ...faults.map(line)].join('\n'))
  send()
}

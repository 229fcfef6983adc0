// Two plugins that parse and print whole modules with the copy of GoGoCode that each has bundled.
import { insidesOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { realHandlerOf } from '../memo/real-hooks.js'
import type { Entry, Subject } from './entry.js'

const files = ['dist/index.mjs']

/** They are minified, so their options have no names. They are all that the plugin's own function keeps. */
const optionsOf = ({ plugin }: Subject<unknown>): unknown[] =>
  Object.values(insidesOf(realHandlerOf(plugin, 'transform')).scopes[0]!)

export const removeConsole: Entry = {
  origin: { name: 'vite-plugin-remove-console', versions: ['2.2', '2.3'], files },
  hooks: ['transform'],
  analyse: (subject) => ({
    settings: optionsOf(subject),
    ruleFor: ({ id }) => (id.includes('node_modules') ? undefined : {}),
  }),
}

export const routerWarn: Entry = {
  origin: { name: 'vite-plugin-router-warn', versions: ['2', '2.1'], files },
  hooks: ['transform'],
  staysCold: true,
  analyse(subject) {
    if (optionsOf(subject).some(Boolean)) throw new Unknown('it writes its result to a file')
    return {
      settings: null,
      ruleFor: ({ code }) => (code.includes('No match found for location with path') ? {} : undefined),
    }
  },
}

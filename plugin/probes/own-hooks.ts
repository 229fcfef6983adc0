// Those of Vite's own hooks that Preheat passes over must do nothing with a script. A hook that it does not know is live.
import type { Plugin } from 'vite'
import type { Environment } from '../vite/internals.js'
import { isPassedOver } from '../vite/own-hooks.js'
import { expectSame } from './findings.js'
import { containerWith, type Sample } from './sample.js'

const SCRIPT = `import a from './a.js'
export * from './b.js'
export default [a, import('./c.js'), import.meta.url, import.meta.env.MODE, import.meta.hot, process.env.NODE_ENV]
export class A { b = async () => await fetch(new URL(location.href)) }
`

export const OWN_HOOK_FILES = { 'plain.js': SCRIPT, 'plain.tsx': SCRIPT }

export async function probeOwnHooks({ root }: Sample, environment: Environment): Promise<void> {
  const containerFor = (hook: 'load' | 'transform'): Environment['pluginContainer'] =>
    containerWith(environment, hook, (plugin: Plugin) => isPassedOver(plugin, hook, environment))
  const checks = Object.keys(OWN_HOOK_FILES).map(async (name) => {
    const id = `${root}/${name}`
    expectSame('what its own `load` hooks do with a script', (await containerFor('load').load(id)) ?? null, null)
    const { code } = await containerFor('transform').transform(SCRIPT, id)
    expectSame('what its own `transform` hooks do with a script', code, SCRIPT)
  })
  await Promise.all(checks)
}

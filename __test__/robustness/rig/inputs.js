// Takes a project through a cold run, a warm one and a change, as a dev server and as a build, beside plain Vite.
//
// A row has `files`, `config` and `options` as in compare.js, and:
//   subject   the module that it is about, which `main.js` imports
//   warm      its outcome in the warm run
//   env       variables of the process
//   warmEnv   more of them for the warm run, which must not cost it a hit
//   change    files to write, with variables in `env`. The result must change with them
//   only      'dev' or 'build'
//   isFresh   each run needs a process of its own
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, describe, expect, test } from 'vitest'
import { Project, withPage } from '../../harness/project.js'
import { Host } from './host.js'
import { withLess } from './less.js'

/** A result is not stored while the clock cannot tell that its files are older than the run. */
export const settle = () => sleep(30)

export function testInputs(title, rows, packages = process.env.E2E_PACKAGES) {
  describe(title, () => {
    const hosts = {}
    afterAll(() => Promise.all(Object.values(hosts).map((host) => host.kill())))

    async function run(side, project, mode, row, env) {
      const { root, installation, plugin } = project
      const create = () => new Host({ installation, plugin, isPlain: side === 'plain' })
      const host = row.isFresh ? create() : (hosts[side] ??= create())
      try {
        await host.call('setEnv', env)
        const output = await (mode === 'dev' ? host.modules(root, '/main.js') : host.call('build', root))
        await host.call('setEnv', Object.fromEntries(Object.keys(env).map((name) => [name, null])))
        return { output, outcome: (await host.call('loads'))[`/${row.subject}`]?.split(' ')[1] }
      } finally {
        if (row.isFresh) await host.kill()
      }
    }

    for (const row of rows)
      test(row.name, async ({ onTestFinished }) => {
        const main = `import * as subject from './${row.subject}'; console.log({ ...subject })`
        const files = withPage({ ...withLess(), 'main.js': main, ...row.files })
        const project = new Project({ ...row, files, packages })
        onTestFinished(() => project.remove())
        const modes = row.only ? [row.only] : ['dev', 'build']
        const { env: changedEnv, ...changedFiles } = row.change
        const before = {}

        await settle()
        for (const mode of modes) {
          const env = row.env ?? {}
          const [plain, cold] = await Promise.all(['plain', 'preheat'].map((it) => run(it, project, mode, row, env)))
          const warm = await run('preheat', project, mode, row, { ...env, ...row.warmEnv })
          expect(JSON.stringify(plain.output), mode).not.toMatch(/^"fails"$|"error":/)
          expect(cold.output, `cold ${mode}`).toEqual(plain.output)
          expect(warm, `warm ${mode}`).toEqual({ output: plain.output, outcome: row.warm })
          before[mode] = plain.output
        }

        project.write(changedFiles)
        for (const mode of modes) {
          const env = { ...row.env, ...changedEnv }
          const [plain, ours] = await Promise.all(['plain', 'preheat'].map((it) => run(it, project, mode, row, env)))
          expect(plain.output, `the change shows in ${mode}`).not.toEqual(before[mode])
          expect(ours.output, `changed ${mode}`).toEqual(plain.output)
        }
      })
  })
}

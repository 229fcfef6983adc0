// `preheat dev` and `preheat build` in a project that is on Vite.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { COMMAND, projectWithCommand } from '../harness/command.js'
import { freePort, Server } from '../harness/server.js'
import { until } from '../harness/until.js'

const MAIN = 'console.log(import.meta.env.MODE, WORD)'
const TELL = `{ name: 'tell', configResolved: ({ configFile }) => console.log('config is', configFile) }`

async function dev(root, args, env) {
  const port = await freePort()
  const address = ['--host', '127.0.0.1', '--port', port, '--strictPort']
  const server = new Server({ root, port, script: COMMAND, args: ['dev', ...args, ...address], env })
  onTestFinished(() => server.stop())
  await until('the address', () => !server.isRunning || server.output.includes(`:${port}/`))
  expect(server.isRunning, server.output).toBe(true)
  return Object.assign(server, { get: (path) => fetch(`http://127.0.0.1:${port}${path}`) })
}

test("dev takes Vite's flags, adds Preheat to a config that lacks it, and restarts when that changes", async () => {
  const project = projectWithCommand({
    files: {
      'main.js': MAIN,
      'word.js': `export default 'first'`,
      'other.js': `import word from './word.js'
        export default { plugins: [${TELL}, { name: 'word', transform: (code) => code.replace('WORD', word) }] }`,
    },
  })
  const flags = ['-c', 'other.js', '--base=/shop/', '-m', 'staging', '--cors', '--no-open', '-l', 'info']
  const server = await dev(project.home, ['--root', 'site', ...flags])
  const main = () => server.get('/shop/main.js').then((response) => response.text())
  expect(await main()).toMatch(/"MODE": ?"staging"[^]*first/)
  expect((await server.get('/shop/')).headers.get('access-control-allow-origin')).toBe('*')
  expect(server.output).toContain(`config is ${join(project.root, 'other.js')}`)
  await until('Preheat to serve it', () => server.outcomes['/main.js'])

  project.write({ 'word.js': `export default 'second'` })
  await until('the restart', () => server.output.includes('server restarted'))
  expect(await main()).toContain('second')
  expect(server.complaints).toEqual([])
})

test('dev takes a root, and does not add Preheat where the config has it by another way', async () => {
  const project = projectWithCommand({ files: { 'main.js': MAIN } })
  const server = await dev(project.home, ['--force', 'site'], { E2E_PLUGIN: project.plugin })
  expect(await server.startLine()).toEqual({ modules: 1, cached: 0 })
  expect(server.complaints).toEqual([])
})

test("build takes Vite's flags, and ends with Vite's exit code", () => {
  const project = projectWithCommand({ files: { 'main.js': MAIN } })
  expect(project.run(['build', '--outDir', 'out', '--manifest'])).toMatchObject({ status: 0 })
  expect(existsSync(join(project.root, 'out/.vite/manifest.json'))).toBe(true)
  project.write({ 'main.js': `import './absent.js'` })
  expect(project.run(['build'])).toMatchObject({ status: 1, output: expect.stringContaining('absent.js') })
  expect(project.run(['dev', '-c', 'vite.absent.js'])).toMatchObject({
    status: 2,
    output: expect.stringMatching(/vite\.absent\.js does not exist/),
  })
})

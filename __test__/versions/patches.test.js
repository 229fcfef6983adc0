// What Preheat replaces of others' functions is back once it has closed, and stays untouched under PREHEAT=0.
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { execute } from '../env/rig.js'
import { withInstall } from '../harness/packages.js'
import { Project, withPage } from '../harness/project.js'

const FILES = withPage({
  'main.js': `import './sheet.css'; import App from './App.vue'; console.log(App)`,
  'sheet.css': 'a { color: red }',
  'App.vue': '<script setup>const a = 1</script><template>{{ a }}</template>',
})

async function patched(way, env) {
  const project = new Project({ files: FILES, packages: 'ecosystem' })
  onTestFinished(() => project.remove())
  project.write({ 'run.js': { target: join(import.meta.dirname, 'patches-process.js') } })
  const args = ['--preserve-symlinks-main', 'run.js', way, project.plugin]
  const { status, stdout, output } = await execute(process.execPath, args, project.root, env)
  expect(status, output).toBe(0)
  return JSON.parse(stdout)
}

const SERVING = [
  'client.close',
  'client.transformRequest',
  'client.warmupRequest',
  'config.createResolver',
  'server.transformIndexHtml',
  'ssr.close',
  'ssr.transformRequest',
  'ssr.warmupRequest',
  'vue.compiler',
  'watcher.emit',
]
const BUILDING = ['config.createResolver', 'vite:css.transform', 'vite:vue.load', 'vite:vue.transform', 'vue.compiler']

test.for([
  ['serve', SERVING],
  ['restart', SERVING],
  ['build', BUILDING],
  ['builder', BUILDING],
])('%s: all is as it was after close', { timeout: withInstall() }, async ([way, expected]) => {
  expect(await patched(way)).toEqual({ during: expect.arrayContaining([...expected, 'console.warn']), after: [] })
})

test.for(['serve', 'build'])('%s: nothing is patched under PREHEAT=0', { timeout: withInstall() }, async (way) => {
  expect(await patched(way, { PREHEAT: '0' })).toEqual({ during: [], after: [] })
})

// Runs Vite with Preheat, and prints which functions of others were replaced while it ran, and which still are.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import vue from '@vitejs/plugin-vue'
import { build, createBuilder, createServer } from 'vite'

const [way, entry] = process.argv.slice(2)
const { default: preheat } = await import(entry)

/** Each is a name, and a function that tells whether it is as it was. */
const watched = []
const during = new Set()
const changed = () => watched.filter(([, isSame]) => !isSame()).map(([name]) => name)
const look = () => changed().forEach((name) => during.add(name))

function watch(label, owner) {
  for (let holder = owner; holder && holder !== Object.prototype; holder = Object.getPrototypeOf(holder))
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      const [before, isOwn] = [value && owner[name], Object.hasOwn(owner, name)]
      // Chokidar replaces these two itself.
      if (typeof value === 'function' && !['_emitReady', '_userIgnored'].includes(name))
        watched.push([`${label}.${name}`, () => owner[name] === before && Object.hasOwn(owner, name) === isOwn])
    }
}

// The console is patched only while a hook runs, so the compiler looks too.
const vuePlugin = vue()
const compiler = createRequire(import.meta.url)('vue/compiler-sfc')
const { compileScript } = compiler
compiler.compileScript = (...given) => (look(), compileScript(...given))
watch('console', console)
watch('fs', fs)

const spy = {
  name: 'spy',
  enforce: 'pre',
  configResolved: {
    order: 'pre',
    handler(config) {
      watch('config', config)
      for (const plugin of config.plugins)
        for (const hook of ['resolveId', 'load', 'transform'].filter((name) => plugin[name])) {
          const handlerOf = () => plugin[hook].handler ?? plugin[hook]
          const before = handlerOf()
          // A plugin that an earlier config has had may be patched already.
          if (!seen.has(plugin)) watched.push([`${plugin.name}.${hook}`, () => handlerOf() === before])
        }
      for (const plugin of config.plugins) seen.add(plugin)
    },
  },
  configureServer: {
    order: 'pre',
    handler(server) {
      const { transformIndexHtml, watcher, environments } = server
      if (way !== 'restart' || started++ > 0)
        watched.push(['server.transformIndexHtml', () => server.transformIndexHtml === transformIndexHtml])
      watch('watcher', watcher)
      for (const [name, environment] of Object.entries(environments)) {
        watch(name, environment)
        watch(`${name}.container`, environment.pluginContainer)
        watch(`${name}.graph`, environment.moduleGraph)
        watch(`${name}.pending`, environment._pendingRequests)
        const { optimizeDeps } = environment.config
        const plugins = optimizeDeps.rolldownOptions?.plugins
        watched.push([`${name}.scanner`, () => optimizeDeps.rolldownOptions?.plugins === plugins])
      }
    },
  },
  buildStart() {
    watched.push(['vue.compiler', () => vuePlugin.api.options.compiler === compiler])
  },
  buildEnd: look,
}
const seen = new WeakSet()
let started = 0

const config = { configFile: false, logLevel: 'silent', plugins: [spy, vuePlugin, preheat()] }
if (way === 'build') await build(config)
else if (way === 'builder') {
  const environments = { client: {}, ssr: { build: { ssr: 'main.js', outDir: 'dist/server' } } }
  await (await createBuilder({ ...config, environments, builder: { sharedPlugins: true } })).buildApp()
} else {
  const server = await createServer({
    ...config,
    optimizeDeps: { noDiscovery: true },
    server: { middlewareMode: true, ws: false },
  })
  if (way === 'restart') await server.restart()
  for (const environment of Object.values(server.environments))
    for (const url of ['/App.vue', '/sheet.css']) await environment.transformRequest(url)
  look()
  await server.close()
}
console.log(JSON.stringify({ during: [...during], after: changed() }))

// Other dev servers on the reference app, each at its best settings, and the floor under all of them.
import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { installOnce } from './harness/packages.ts'
import type { Contestant } from './contestants.ts'
import { checkout, scratch } from './settings.ts'

/** Gives the path of `file` among the rivals' packages. */
function installed(file: string): string {
  const folder = join(scratch, 'rivals')
  mkdirSync(folder, { recursive: true })
  cpSync(fileURLToPath(new URL('rivals', import.meta.url)), folder, { recursive: true })
  installOnce(folder)
  return join(folder, 'node_modules', file)
}

const text = JSON.stringify

const rsbuild: Contestant = {
  name: 'rsbuild',
  hasOwnClassNames: true,
  prepare(_, root, port) {
    const page = readFileSync(join(root, 'index.html'), 'utf8')
    writeFileSync(join(root, 'rsbuild.html'), page.replace(/<script.*<\/script>/, ''))
    writeFileSync(
      join(root, 'rsbuild.config.mjs'),
      `import { loadEnv } from ${text(installed('@rsbuild/core/dist/index.js'))}
import { pluginReact } from ${text(installed('@rsbuild/plugin-react/dist/index.js'))}
import { pluginSass } from ${text(installed('@rsbuild/plugin-sass/dist/index.js'))}

export default {
  plugins: [pluginReact(), pluginSass()],
  source: { entry: { index: './src/main.tsx' }, define: loadEnv({ prefixes: ['VITE_'] }).publicVars },
  html: { template: './rsbuild.html' },
  performance: { buildCache: true },
  server: { host: '127.0.0.1', port: ${port}, strictPort: true },
}
`,
    )
    return [process.execPath, installed('@rsbuild/core/bin/rsbuild.js'), 'dev', '--config-loader', 'native']
  },
}

const FLOOR_SERVER = `import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'

const TYPES = { js: 'text/javascript', css: 'text/css' }
createServer(({ url }, response) => {
  const type = TYPES[url.split('.').at(-1)]
  response.setHeader('content-type', type ?? 'text/html')
  if (type) response.setHeader('cache-control', 'max-age=31536000,immutable')
  response.end(readFileSync('floor' + (type ? url : '/index.html')))
}).listen(process.argv[2], '127.0.0.1', () => console.log(':' + process.argv[2]))
`

/** The app's unminified development bundle, made beforehand, from a bare server. */
const floor: Contestant = {
  name: 'floor',
  isStatic: true,
  prepare(_, root, port) {
    const vite = join(checkout, 'node_modules/vite/bin/vite.js')
    // Each run has a fresh work folder, and its rounds share the bundle.
    if (!existsSync(join(root, 'floor')))
      execFileSync(
        process.execPath,
        [vite, 'build', '--mode', 'development', '--minify', 'false', '--outDir', 'floor'],
        {
          cwd: root,
          env: { PATH: process.env.PATH, NODE_ENV: 'development' },
          stdio: 'pipe',
        },
      )
    writeFileSync(join(root, 'floor.js'), FLOOR_SERVER)
    return [process.execPath, 'floor.js', `${port}`]
  },
}

export const rivals: Contestant[] = [rsbuild, floor]

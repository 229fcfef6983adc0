// The reference app as Create React App 5 wants it: `baseUrl` for the alias, `process.env`, and a template.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { checkout, settings } from '../settings.ts'
import { installOnce } from '../harness/packages.ts'
import { writeReferenceApp } from './reference.ts'

// react-scripts covers the page with an overlay when its type check fails.
const TSCONFIG = {
  compilerOptions: {
    baseUrl: 'src',
    target: 'es2020',
    lib: ['dom', 'es2020'],
    module: 'esnext',
    moduleResolution: 'node',
    esModuleInterop: true,
    resolveJsonModule: true,
    skipLibCheck: true,
    jsx: 'react-jsx',
    types: [],
    strict: true,
  },
  include: ['src'],
}

const TYPES = `declare module '*.module.scss'
declare const process: { env: Record<string, string> }
`

/** Preheat is copied into it, so that both tools have the app's packages and no others. */
export function writeCreateReactApp(root: string): void {
  mkdirSync(join(root, 'public'), { recursive: true })
  rmSync(join(root, 'src'), { recursive: true, force: true })
  writeReferenceApp(root, settings)
  cpSync(fileURLToPath(new URL('create-react-app', import.meta.url)), root, { recursive: true })
  installOnce(root)
  const own = join(root, 'node_modules/vite-plugin-preheat')
  rmSync(own, { recursive: true, force: true })
  for (const name of readdirSync(checkout).filter((it) => /^(?:dist|package\.json)$|\.node$/.test(it)))
    cpSync(join(checkout, name), join(own, name), { recursive: true })

  const write = (path: string, text: string): void => writeFileSync(join(root, path), text)
  const take = (path: string): string => {
    const text = readFileSync(join(root, path), 'utf8')
    rmSync(join(root, path))
    return text
  }
  for (const name of readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' })) {
    if (!/\.tsx?$/.test(name)) continue
    const code = take(`src/${name}`).replaceAll("from '@/", "from '")
    write(`src/${name.replace(/^main/, 'index')}`, code.replace('import.meta.env.VITE_', 'process.env.REACT_APP_'))
  }
  take('vite.config.js')
  write('public/index.html', take('index.html').replace(/<script.*<\/script>/, ''))
  write('.env', take('.env').replace('VITE_', 'REACT_APP_'))
  write('tsconfig.json', JSON.stringify(TSCONFIG))
  write('src/react-app-env.d.ts', TYPES)
}

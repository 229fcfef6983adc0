import { writeReactCompilerApp, writeVueApp } from './apps/compilers.ts'
import { writeReactAdminApp } from './apps/react-admin.ts'
import { writeReferenceApp } from './apps/reference.ts'
import { settings } from './settings.ts'

export interface App {
  name: string
  /** Fills `root` with the app and its `vite.config.js`. Only `node_modules` is left of an earlier run. */
  write(root: string): void
  /** Expressions for Vite plugins that every contestant adds to that config. */
  plugins?: string[]
  /** The names of those that run it, if not just plain Vite and Preheat. */
  contestants?: string[]
  /** A selector that matches once the page is complete. */
  ready: string
  /** A source file that holds the text " v0", and the element that shows it. */
  edit: { file: string; selector: string }
}

const reference = {
  write: (root: string) => writeReferenceApp(root, { components: settings.components }),
  ready: '#ready',
  edit: { file: 'src/features/feature0/Card0x0.tsx', selector: '#Card0x0' },
}

/** Stands for a router or auto-import plugin: it has no filter, reads each module and changes none. */
const unknownPlugin = (enforce?: 'pre') => `{
  name: 'unknown',
  enforce: ${JSON.stringify(enforce)},
  transform(code) {
    if (code.includes('@unknown-directive')) this.warn('found a directive')
  },
}`

/** It is asked about each packed module. */
const MIDDLEWARE = `{
  name: 'middleware',
  configureServer: ({ middlewares }) => void middlewares.use((req, res, next) => (req.url === '/ping' ? res.end() : next())),
}`

export const apps: App[] = [
  { name: 'reference', ...reference, contestants: ['vite', 'preheat', 'bundled-dev', 'rsbuild', 'floor'] },
  { name: 'small', ...reference, write: (root) => writeReferenceApp(root, { components: 20 }) },
  {
    name: 'large',
    ...reference,
    write: (root) => writeReferenceApp(root, { components: settings.components * 10 }),
    contestants: ['preheat', 'floor'],
  },
  { name: 'reference-pre-plugin', ...reference, plugins: [unknownPlugin('pre')] },
  { name: 'reference-normal-plugin', ...reference, plugins: [unknownPlugin()] },
  { name: 'reference-middleware', ...reference, plugins: [MIDDLEWARE] },
  { name: 'react-compiler', ...reference, write: (root) => writeReactCompilerApp(root, settings) },
  {
    name: 'vue',
    write: (root) => writeVueApp(root, settings),
    ready: reference.ready,
    edit: { ...reference.edit, file: 'src/features/feature0/Card0x0.vue' },
  },
  {
    name: 'react-admin',
    write: writeReactAdminApp,
    // The customer's name is the last thing to arrive: it takes a second query.
    ready: 'td.column-customerId a',
    edit: { file: 'src/orders/OrderList.tsx', selector: '#marker' },
  },
]

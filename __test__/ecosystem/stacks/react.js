import { PINNED } from '../stack.js'

/** Shows whether the React Compiler has changed a component. */
export const COUNTER = `import { useState } from 'react'
  export default function Counter() {
    const [count, setCount] = useState<number>(0)
    return <button data-shows="counter" onClick={() => setCount(count + 1)}>old {count}</button>
  }`

const EDIT = { files: { 'Counter.tsx': ['old', 'new'] }, page: { counter: 'new 1' } }

const COMPILED = `<p data-shows="compiled">{String(/\\$\\[0\\]/.test(String(Counter)))}</p>`

const route = (word) => `import { createFileRoute } from '@tanstack/react-router'
  import Counter from '@/Counter'
  import Icon from '../icon.svg?react'
  import Text from '../text.mdx'
  const shared = { visits: 0 }
  export const Route = createFileRoute('/')({ loader: () => void (shared.visits = 1), component: Home })
  function Home() {
    'use no memo'
    return <>
      <Counter />${COMPILED}<Icon data-shows="icon" data-style="width" /><Text />
      <p data-shows="route">${word} {shared.visits}</p>
      <p data-shows="split">{String(import.meta.url.includes('tsr-split'))}</p>
      <p data-shows="tailwind" data-style="z-index" className="relative z-1" />
    </>
  }`

// It looks for the compilers from its own folder.
const copies = { '@vitejs/plugin-react': '../../../node_modules/@vitejs/plugin-react' }

export const react = {
  copies,
  config: `
    import mdx from '@mdx-js/rollup'
    import babel from '@rolldown/plugin-babel'
    import tailwind from '@tailwindcss/vite'
    import { tanstackRouter } from '@tanstack/router-plugin/vite'
    import react, { reactCompilerPreset } from '@vitejs/plugin-react'
    import remarkGfm from 'remark-gfm'
    import svgr from 'vite-plugin-svgr'
    import tsconfigPaths from 'vite-tsconfig-paths'

    const { CHANGED, WORD } = process.env
    const rewrite = () => (tree) => void (tree.children[0].children[0].value = WORD)
    export default {
      optimizeDeps: { include: ['react-dom/client', '@tanstack/react-router'] },
      plugins: [
        tanstackRouter({
          routesDirectory: 'routes',
          generatedRouteTree: 'tree.ts',
          autoCodeSplitting: true,
          codeSplittingOptions: { splitBehavior: () => (WORD ? [] : undefined) },
        }),
        { enforce: 'pre', ...mdx({ remarkPlugins: WORD ? [rewrite] : [[remarkGfm, { singleTilde: !CHANGED }]] }) },
        react(),
        babel({ presets: [reactCompilerPreset(CHANGED ? { compilationMode: 'annotation' } : {})] }),
        svgr({ svgrOptions: CHANGED ? { icon: 7 } : {} }),
        tailwind(),
        tsconfigPaths(),
      ],
    }`,
  files: {
    'tsconfig.json': JSON.stringify({ compilerOptions: { paths: { '@/*': ['./*'] } } }),
    'main.tsx': `import { createRouter, RouterProvider } from '@tanstack/react-router'
      import { createRoot } from 'react-dom/client'
      import './main.css'
      import { routeTree } from './tree'
      createRoot(document.getElementById('root')!).render(<RouterProvider router={createRouter({ routeTree })} />)`,
    'main.css': `@import 'tailwindcss/utilities' source(none); @source './{routes/index,Counter}.tsx';`,
    'routes/__root.tsx': `import { createRootRoute } from '@tanstack/react-router'; export const Route = createRootRoute()`,
    'routes/index.tsx': route('old'),
    'Counter.tsx': COUNTER,
    'icon.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="5" height="5"/>',
    'text.mdx': '<p data-shows="text">old ~word~</p>',
  },
  page: {
    counter: 'old 0',
    compiled: 'true',
    icon: '5px',
    text: 'old word',
    route: 'old 1',
    split: 'true',
    tailwind: '1',
  },
  hits: [/Counter/, /icon\.svg/, /text\.mdx/, /routes\/index\.tsx$/, /tsr-split/, /tsr-shared/],
  edits: [
    EDIT,
    {
      files: { 'Counter.tsx': ['new', '$&<i data-shows="late" data-style="z-index" className="z-3" />'] },
      page: { late: '3' },
    },
  ],
  changes: [
    {
      files: { 'icon.svg': ['width="5"', 'width="6"'], 'routes/index.tsx': route('new').replace('z-1', 'z-2') },
      page: { icon: '6px', route: 'new 1', tailwind: '2' },
      hits: [/Counter/, /text\.mdx/],
    },
    { env: { CHANGED: '1' }, page: { compiled: 'false', icon: '7px', text: 'old ~word~' } },
    {
      files: { '.svgrrc': '{ "svgProps": { "width": "8" } }' },
      env: { WORD: 'new' },
      page: { icon: '8px', text: 'new', split: 'false' },
      live: [/icon\.svg/, /text\.mdx/],
    },
  ],
}

/** One component under a React plugin, which is given as an import and a call. */
const alone = (source, call, more) => ({
  config: `import react from '${source}'
    const options = process.env.CHANGED ? { compilationMode: 'annotation' } : {}
    export default { optimizeDeps: { include: ['react-dom/client'] }, plugins: [${call}] }`,
  files: {
    'main.tsx': `import { createRoot } from 'react-dom/client'
      import Counter from './Counter'
      createRoot(document.getElementById('root')!).render(<><Counter />${COMPILED}</>)`,
    'Counter.tsx': COUNTER,
  },
  page: { counter: 'old 0', compiled: 'true' },
  hits: [/Counter/],
  edits: [EDIT],
  changes: [{ env: { CHANGED: '1' }, page: { compiled: 'false' } }],
  ...more,
})

export const reactBabel = (major) =>
  alone('@vitejs/plugin-react', `react({ babel: { plugins: [['babel-plugin-react-compiler', options]] } })`, {
    copies: { '@vitejs/plugin-react': `plugin-react-${major}` },
  })

/** For `undefined`, Babel looks for its config. */
export const reactBabelConfig = alone(
  '@vitejs/plugin-react',
  `react({ babel: { configFile: undefined, plugins: ['@babel/plugin-transform-react-jsx-self'] } })`,
  {
    copies: { '@vitejs/plugin-react': 'plugin-react-5' },
    page: { counter: 'old 0', compiled: 'false' },
    hits: [],
    live: [/Counter/],
    changes: [{ files: { 'babel.config.json': '{ "plugins": ["react-compiler"] }' }, page: { compiled: 'true' } }],
  },
)

export const reactCompiler = alone('@vitejs/plugin-react', 'react({ compiler: options })', { copies })

export const reactSwc = (setup) => {
  const stack = alone('@vitejs/plugin-react-swc', `react({ devTarget: process.env.CHANGED ? 'es2019' : 'es2022' })`)
  const lowered = `<p data-shows="lowered">{String(!String(() => window?.name).includes('?.'))}</p>`
  return {
    ...stack,
    ...setup,
    files: { ...stack.files, 'main.tsx': stack.files['main.tsx'].replace(COMPILED, lowered) },
    page: { counter: 'old 0', lowered: 'false' },
    changes: [{ env: { CHANGED: '1' }, page: { lowered: 'true' } }],
  }
}

export const reactWithSvgr = {
  ...PINNED,
  copies: { '@vitejs/plugin-react': 'plugin-react-4', 'vite-plugin-svgr': 'svgr-3' },
  config: `import react from '@vitejs/plugin-react'
    import svgr from 'vite-plugin-svgr'
    const exportAsDefault = Boolean(process.env.CHANGED)
    export default { optimizeDeps: { include: ['react-dom/client'] }, plugins: [react(), svgr({ exportAsDefault })] }`,
  files: {
    'main.tsx': `import { createRoot } from 'react-dom/client'
      import Counter from './Counter'
      import * as icon from './icon.svg'
      const Icon = icon.ReactComponent ?? icon.default
      createRoot(document.getElementById('root')!).render(
        <><Counter /><Icon data-shows="icon" data-style="width" /><p data-shows="kind">{typeof icon.default}</p></>,
      )`,
    'Counter.tsx': COUNTER,
    'icon.svg': react.files['icon.svg'],
  },
  page: { counter: 'old 0', icon: '5px', kind: 'string' },
  hits: [/Counter/, /icon\.svg/],
  edits: [EDIT],
  changes: [
    { env: { CHANGED: '1' }, page: { kind: 'function' }, hits: [/Counter/] },
    { files: { 'icon.svg': ['width="5"', 'width="6"'] }, page: { icon: '6px' } },
  ],
}

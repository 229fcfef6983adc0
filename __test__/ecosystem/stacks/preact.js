import { COUNTER } from './react.js'

export default {
  config: `import preact from '@preact/preset-vite'
    const { CHANGED, WORD } = process.env
    const rewrite = () => ({ visitor: { JSXText: ({ node }) => void (node.value = node.value.replace('old', WORD)) } })
    export default {
      optimizeDeps: { include: ['preact/hooks', 'preact/debug', 'preact/devtools', '@prefresh/core', '@prefresh/utils'] },
      plugins: [preact({ babel: { plugins: WORD ? [rewrite] : [] }, devToolsEnabled: !CHANGED })],
    }`,
  files: {
    'main.jsx': `import { render } from 'preact'
      import Counter from './Counter'
      render(<><Counter /><p data-shows="namesHooks">{String(String(Counter).includes('addHookName'))}</p></>, document.body)`,
    'Counter.tsx': COUNTER.replace(`'react'`, `'preact/hooks'`),
  },
  page: { counter: 'old 0', namesHooks: 'true' },
  hits: [/Counter/],
  edits: [{ files: { 'Counter.tsx': ['old', 'new'] }, page: { counter: 'new 1' } }],
  changes: [
    { env: { CHANGED: '1' }, page: { namesHooks: 'false' } },
    { env: { WORD: 'made' }, page: { counter: 'made 0' }, live: [/Counter/] },
  ],
}

export default {
  config: `import solid from 'vite-plugin-solid'
    export default { plugins: [solid({ solid: { delegateEvents: !process.env.CHANGED } })] }`,
  files: {
    'main.jsx': `import { render } from 'solid-js/web'; import App from './App'; render(() => <App />, document.body)`,
    'App.tsx': `import { createSignal } from 'solid-js'
      import Label from './Label'
      export default function App() {
        const [count, setCount] = createSignal<number>(0)
        const button = <button data-shows="counter" onClick={() => setCount(count() + 1)}>count {count()}</button>
        return <>{button}<Label /><p data-shows="delegates">{String('$$click' in button)}</p></>
      }`,
    'Label.tsx': `export default function Label() { return <p data-shows="label">old</p> }`,
  },
  page: { counter: 'count 0', label: 'old', delegates: 'true' },
  hits: [/App|Label/],
  edits: [{ files: { 'Label.tsx': ['old', 'new'] }, page: { label: 'new' } }],
  changes: [{ env: { CHANGED: '1' }, page: { delegates: 'false' } }],
}

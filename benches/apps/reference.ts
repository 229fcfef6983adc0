// The reference app: a React and TypeScript dashboard of about 150 lines a component, all of them
// mounted on the first page. Its bytes are fixed, so that figures stay comparable over time.
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const PER_FEATURE = 20

/** The next seeded random integer below `limit`. The order of calls decides the output. */
type Random = (limit: number) => number

const range = (length: number) => Array.from({ length }, (_, i) => i)

const totalFunction = (pick: Random, name: string, k: number) => `
function ${name}Total${k}(rows: readonly Row[], filter: Filter = {}): number {
  const kept = rows.filter((row) => row.amount >= (filter.min ?? ${pick(50)}))
  let total = 0
  for (const { amount, status } of kept) {
    if (status === Status.Closed && !filter.closed) continue
    total += amount * ${1 + pick(9)}
  }
  return Math.round(total * 100) / 100
}`

const component = (pick: Random, f: number, c: number, util: number, styled: boolean) => {
  const name = `Card${f}x${c}`
  const local = `card${f}x${c}`
  return `import { useCallback, useMemo, useState } from 'react'
import { format${util} } from '@/utils'
import { Status, type Filter, type Row } from '@/model'
import { useRows${f} } from './useRows'
${styled ? `import styles from './${name}.module.scss'` : `const styles = { card: 'plain', title: 'plain-title' }`}

export interface ${name}Props {
  title?: string
  filter?: Filter
  onSelect?: (row: Row) => void
}
${range(9)
  .map((k) => totalFunction(pick, local, k))
  .join('\n')}

export function ${name}({ title = '${name}', filter, onSelect }: ${name}Props) {
  const rows = useRows${f}()
  const [open, setOpen] = useState<boolean>(false)
  const toggle = useCallback(() => setOpen((was) => !was), [])
  const total = useMemo(
    () => ${range(9)
      .map((k) => `${local}Total${k}(rows, filter)`)
      .join(' + ')},
    [rows, filter],
  )
  if (!open) {
    return (
      <p id="${name}" className={styles.card} onClick={toggle}>
        {title} v0 {format${util}(total)}
      </p>
    )
  }
  return (
    <section id="${name}" className={styles.card} data-open>
      <h2 className={styles.title} onClick={toggle}>
        {title} v0
      </h2>
      <ul>
        {rows.map((row) => (
          <li key={row.id} onClick={() => onSelect?.(row)}>
            <span>{row.id}</span>
            <b>{format${util}(row.amount)}</b>
          </li>
        ))}
      </ul>
    </section>
  )
}
`
}

const sass = (pick: Random) => `@use '../../styles/theme' as *;

.card {
  @include panel(${1 + pick(8)}px);
  &:hover { color: shade(${pick(40)}%); }
  @each $name, $width in $breakpoints {
    @media (min-width: $width) { padding: calc($width / 200); }
  }
}
.title { font-weight: ${100 * (4 + pick(4))}; }
`

/** `components` is rounded up to a multiple of 20. */
export function writeReferenceApp(root: string, { components }: { components: number }): void {
  const features = Math.ceil(components / PER_FEATURE)
  const formats = Math.max(10, features * 2)
  let state = 1
  const pick: Random = (limit) => (state = (state * 48271) % 2147483647) % limit
  function write(path: string, text: string): void {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), text)
  }

  for (const f of range(features)) {
    const dir = `src/features/feature${f}`
    const names = range(PER_FEATURE).map((c) => `Card${f}x${c}`)
    names.forEach((name, c) => {
      const styled = c % 4 === 0
      write(`${dir}/${name}.tsx`, component(pick, f, c, pick(formats), styled))
      if (styled) write(`${dir}/${name}.module.scss`, sass(pick))
    })
    const rows = range(5).map((id) => ({ id, amount: pick(1000), status: pick(2) }))
    write(`${dir}/rows.json`, JSON.stringify(rows, null, 2))
    write(
      `${dir}/useRows.ts`,
      `import { useState } from 'react'
import type { Row } from '@/model'
import rows from './rows.json'

export const useRows${f} = (): Row[] => useState<Row[]>(rows)[0]
`,
    )
    write(`${dir}/index.ts`, names.map((name) => `export * from './${name}'\n`).join(''))
    write(
      `${dir}/Page.tsx`,
      `import { ${names.join(', ')} } from './index'

export default function Page${f}() {
  return (
    <div>
${names.map((name) => `      <${name} />`).join('\n')}
    </div>
  )
}
`,
    )
  }

  for (const u of range(formats)) {
    write(`src/utils/format${u}.ts`, `export const format${u} = (value: number): string => value.toFixed(${u % 3})\n`)
  }
  write(
    'src/utils/index.ts',
    range(formats)
      .map((u) => `export { format${u} } from './format${u}'\n`)
      .join(''),
  )
  write(
    'src/model.ts',
    `export enum Status { Open, Closed }
export interface Row { id: number; amount: number; status: Status }
export interface Filter { min?: number; closed?: boolean }
`,
  )
  write(
    'src/styles/_theme.scss',
    `@use 'sass:color';

$brand: #246;
$breakpoints: (small: 480px, medium: 800px, large: 1200px);
@function shade($amount) { @return color.scale($brand, $lightness: -$amount); }
@mixin panel($gap) { margin: $gap; color: $brand; }
`,
  )
  write(
    'src/App.tsx',
    `${range(features)
      .map((f) => `import Page${f} from './features/feature${f}/Page'`)
      .join('\n')}

export default function App() {
  return (
    <main>
      <h1>{import.meta.env.VITE_TITLE}</h1>
${range(features)
  .map((f) => `      <Page${f} />`)
  .join('\n')}
      <footer id="ready">ready</footer>
    </main>
  )
}
`,
  )
  write(
    'src/main.tsx',
    `import { createRoot } from 'react-dom/client'
import App from './App'

createRoot(document.getElementById('root')!).render(<App />)
`,
  )
  write(
    'index.html',
    `<!doctype html>
<html>
  <head><meta charset="utf-8" /><title>Dashboard</title><link rel="icon" href="data:," /></head>
  <body><div id="root"></div><script type="module" src="/src/main.tsx"></script></body>
</html>
`,
  )
  write('.env', 'VITE_TITLE=Dashboard\n')
  write('package.json', JSON.stringify({ name: 'reference-app', private: true, type: 'module' }, null, 2))
  write(
    'tsconfig.json',
    JSON.stringify(
      {
        compilerOptions: {
          target: 'ES2022',
          module: 'ESNext',
          moduleResolution: 'bundler',
          jsx: 'react-jsx',
          strict: true,
          noEmit: true,
          paths: { '@/*': ['./src/*'] },
        },
        include: ['src'],
      },
      null,
      2,
    ),
  )
  write(
    'vite.config.js',
    `import { fileURLToPath } from 'node:url'
import react from '@vitejs/plugin-react'

export default {
  plugins: [react()],
  resolve: { alias: { '@': fileURLToPath(new URL('./src', import.meta.url)) } },
}
`,
  )
}

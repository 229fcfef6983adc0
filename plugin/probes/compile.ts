// What Vite's compilers make of TypeScript, JSX and JSON, where a compiler has a choice.
import type { InlineConfig } from 'vite'
import { compilerOfVite } from '../vite/compiler.js'
import { COMPILERS, JSON_PLUGINS } from '../vite/own-hooks.js'
import { evaluate } from './evaluate.js'
import { expectSame } from './findings.js'
import { containerWith, type Sample } from './sample.js'

export const COMPILE_FILES = {
  'tsconfig.json': JSON.stringify({ compilerOptions: { target: 'ES2022' } }),
  'typed.tsx': '',
}

export const compileOptions = (): InlineConfig =>
  compilerOfVite() === 'oxc'
    ? { oxc: { jsx: { runtime: 'automatic', development: true, refresh: true }, jsxRefreshInclude: /refreshed/ } }
    : ({ esbuild: { jsx: 'automatic', jsxDev: true } } as InlineConfig)

const TYPED = `import { Unused } from 'elided'
import { used, type Type } from 'kept'
enum Kind { First = 1, Second }
class Fields { declare declared: Type; defined?: Unused; constructor(public given = Kind.Second) {} }
const fields = new Fields()
export default [used, Kind[1], fields.given, Object.keys(fields).sort(), <a key="k" b>  c &amp; {used}</a>]`

const jsxDEV = (tag: string, props: object, key: string, isStatic: boolean, at: { lineNumber: number }): unknown => [
  tag,
  props,
  key,
  isStatic,
  at.lineNumber,
]

async function transform({ root, client }: Sample, names: string[], code: string, file: string): Promise<string> {
  const container = containerWith(client, 'transform', ({ name }) => names.includes(name))
  const options = { moduleType: file.split('.')[1] } as object
  return (await container.transform(code, `${root}/${file}`, options)).code
}

export async function probeCompile(sample: Sample): Promise<void> {
  const code = await transform(sample, COMPILERS, TYPED, 'typed.tsx')
  const { imports, exports } = await evaluate(code, () => ({ used: 'used', jsxDEV }))
  expectSame('the imports of compiled code', imports.toSorted(), ['kept', 'react/jsx-dev-runtime'])
  const element = ['a', { b: true, children: ['  c & ', 'used'] }, 'k', true, 6]
  expectSame('what compiled code does', exports, { default: ['used', 'First', 2, ['defined', 'given'], element] })
  expectSame('which files it compiles', await transform(sample, COMPILERS, TYPED, 'typed.js'), TYPED)
}

export async function probeJson(sample: Sample): Promise<void> {
  const data = { name: 1, 'no name': [null] }
  const { exports } = await evaluate(await transform(sample, JSON_PLUGINS, JSON.stringify(data), 'data.json'))
  expectSame('the exports of JSON', exports, { name: 1, default: data })
}

const COMPONENT = `import { useState } from 'react'
function Component() { useState(); return <a /> }
export default Component.name`

/** The calls that the footer answers. The footer itself is taken from Vite's wrapper at each start. */
export async function probeRefresh(sample: Sample): Promise<void> {
  // With esbuild, plugin-react has Babel do this.
  if (compilerOfVite() !== 'oxc') return
  const calls: string[] = []
  const globals = {
    $RefreshReg$: (_: unknown, name: string) => void calls.push(`register ${name}`),
    $RefreshSig$: () => (component: { name: string }) => void calls.push(`sign ${component.name}`),
  }
  await evaluate(await transform(sample, COMPILERS, COMPONENT, 'refreshed.jsx'), undefined, globals)
  expectSame('the calls for React Refresh', calls, ['sign Component', 'register Component'])
}

import { inspect } from 'node:util'
import type { CompatOptions } from '../options.js'

const KINDS = ['text', 'url', 'component', 'sprite', 'worker', 'css-module']

const isText = (value: unknown): boolean => typeof value === 'string' && value !== ''
const isTable = (value: unknown, holds: (item: unknown) => boolean): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && Object.values(value).every(holds)
const isList = (value: unknown, holds: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(holds)

function expect(holds: boolean, name: string, expected: string, value: unknown): void {
  if (!holds) throw new TypeError(`preheat(): \`compat${name}\` must be ${expected}, but it is ${inspect(value)}`)
}

export function checkOptions(options: CompatOptions): void {
  const { provide = {}, externals = {}, loaders = [], ...others } = options
  expect(Object.keys(others).length === 0, '', 'true, false or { provide, externals, loaders }', options)
  const isModule = (value: unknown): boolean => isText([value].flat()[0]) && isList([value].flat(), isText)
  expect(isTable(provide, isModule), '.provide', "like { $: 'jquery' }", provide)
  expect(isTable(externals, isText), '.externals', "like { jquery: 'jQuery' }", externals)
  expect(Array.isArray(loaders), '.loaders', 'a list', loaders)
  for (const [index, rule] of loaders.entries()) {
    const name = `.loaders[${index}]`
    expect(rule?.test instanceof RegExp, `${name}.test`, 'a regular expression', rule?.test)
    expect(KINDS.includes(rule.as), `${name}.as`, `one of ${KINDS.join(', ')}`, rule.as)
    for (const key of ['include', 'exclude'] as const) {
      const isRight = isList(rule[key] ?? [], (item) => isText(item) || item instanceof RegExp)
      expect(isRight, `${name}.${key}`, 'a list of paths and regular expressions', rule[key])
    }
  }
}

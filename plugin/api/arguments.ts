// What the API's arguments must be.
import type { Takes } from '../arguments.js'

export { check, checkOptions, FLAG, isRecord, isTextList, OBJECT, TEXT, type Takes } from '../arguments.js'

const isPath = (value: unknown): boolean => typeof value === 'string' && value !== '' && !value.includes('\0')

export const PATH: Takes = ['a path', isPath]
export const PATHS: Takes = ['a list of paths', (value) => Array.isArray(value) && Array.from(value).every(isPath)]
export const FUNCTION: Takes = ['a function', (value) => typeof value === 'function']

export const TASK_OPTIONS: Record<string, Takes> = {
  // Not `instanceof`: a test runner's DOM brings a class of its own.
  signal: ['an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function'],
  onProgress: FUNCTION,
}

export const oneOf = (...names: string[]): Takes => [
  `one of ${names.join(', ')}`,
  (value) => names.includes(value as string),
]

export const either = (a: Takes, b: Takes): Takes => [`${a[0]}, or ${b[0]}`, (value) => a[1](value) || b[1](value)]

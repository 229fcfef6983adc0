// The files from which Vite's compilers may take a module's TypeScript options. Too many do no harm.
import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { ResolvedConfig } from 'vite'
import { addon } from '../addon/binary.js'
import { ancestors } from './location.js'

const chains = new Map<string, string[]>()

/** Good for as long as none of the files changes, and a result is stored only until then. */
export function tsconfigsOf(file: string, { root, tsconfig }: ResolvedConfig): string[] {
  const starts = ancestors(dirname(file)).map((folder) => join(folder, 'tsconfig.json'))
  if (typeof tsconfig === 'string') starts.push(resolve(root, tsconfig))
  return starts.flatMap((start) => chains.get(start) ?? chains.set(start, chainOf(start)).get(start)!)
}

const chainOf = (start: string): string[] => (existsSync(start) ? addon().tsconfigChain(start) : [start])

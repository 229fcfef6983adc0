import { resolve } from 'node:path'
import { loadEnvFrom } from '../../dotenv/load.js'

/** The variables of the shell and of the files, of which a later one wins. */
export const readEnvFiles = (root: string, names: string[]): Record<string, string> =>
  loadEnvFrom(
    names.map((name) => resolve(root, name)),
    [''],
  )

export const withPrefix = (prefix: RegExp): Record<string, string> =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => prefix.test(name))) as Record<string, string>

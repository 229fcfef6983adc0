// Which files a project has. Every start runs this, so it stays small.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'

const EXTENSIONS = ['ts', 'mts', 'js', 'mjs']

/** Vite's four files. A later one wins. */
export function envFiles(mode: string, dir: string | false): string[] {
  if (mode === 'local')
    throw new Error(
      '"local" cannot be used as a mode name because it conflicts with the .local postfix for .env files.',
    )
  return dir === false ? [] : ['', '.local', `.${mode}`, `.${mode}.local`].map((end) => resolve(dir, `.env${end}`))
}

/** Where Vite's config is. A `config` hook is told only of a file that was named, so this looks as Vite does. */
export function configFolder(root: string, configFile: unknown): string {
  if (typeof configFile === 'string') return dirname(resolve(configFile))
  const hasConfig = (dir: string): boolean =>
    [...EXTENSIONS, 'cts', 'cjs'].some((extension) => existsSync(join(dir, `vite.config.${extension}`)))
  return configFile === false || root === process.cwd() || hasConfig(root) || !hasConfig('.') ? root : process.cwd()
}

/** Other tools have an `env.ts` too, and theirs must not be run. */
export function findSchemaFile(folder: string): string | undefined {
  return EXTENSIONS.map((extension) => join(folder, `env.${extension}`)).find(
    (file) => existsSync(file) && /vite-plugin-preheat\/env|\bdefineEnv\b/.test(readFileSync(file, 'utf8')),
  )
}

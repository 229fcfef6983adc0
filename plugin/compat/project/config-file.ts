import { pathToFileURL } from 'node:url'
import { borrow, readManifest, requireFrom } from '../packages.js'

let loads = 0

/** Loads a config as its own tool does, and hands it to `read`. What either throws names the file. */
export async function loadConfigFile<Exported, Result>(
  root: string,
  file: string,
  read: (exported: Exported) => Promise<Result>,
): Promise<Result> {
  try {
    const loaded = (await load(root, file)) as { default?: Exported }
    return await read(loaded.default ?? (loaded as Exported))
  } catch (cause) {
    const { message, stack = '', code } = cause as NodeJS.ErrnoException
    const line = stack.split(file)[1]?.match(/^(?:\?[^:]*)?(:\d+)/)?.[1] ?? ''
    const remedy = code?.includes('MODULE_NOT_FOUND') ? ". Install the project's packages first" : ''
    throw new Error(`${file}${line}: ${String(message ?? cause).split('\n')[0]}${remedy}`, { cause })
  }
}

async function load(root: string, file: string): Promise<unknown> {
  if (file.endsWith('.babel.js')) await borrow(root, 'It', '@babel/register')
  if (file.endsWith('.ts')) {
    const options = { transpileOnly: true, compilerOptions: { module: 'commonjs' } }
    const tsNode = await borrow<{ register(options: object): void }>(root, 'It', 'ts-node')
    tsNode.register(options)
  }
  const isModule = file.endsWith('.mjs') || (/(?<!\.babel)\.js$/.test(file) && readManifest(root).type === 'module')
  // A migration runs it once for each command.
  return isModule ? import(`${pathToFileURL(file).href}?${loads++}`) : requireFrom(root)(file)
}

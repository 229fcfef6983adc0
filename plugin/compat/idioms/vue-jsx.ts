// Vue's JSX has rules of its own, so the Babel plugin that Vue CLI brings compiles it.
import type { Rolldown } from 'vite'
import { isOlder } from '../../versions.js'
import { borrow, versionOf } from '../packages.js'

interface Babel {
  transformAsync(code: string, options: object): Promise<{ code: string; map: Rolldown.ExistingRawSourceMap }>
}

export const vueJsxPackages = (root: string): [babel: string, jsx: string] => [
  '@babel/core',
  isOlder(versionOf(root, 'vue'), '3') ? '@vue/babel-preset-jsx' : '@vue/babel-plugin-jsx',
]

export async function compileVueJsx(
  root: string,
  id: string,
  source: string,
  inputSourceMap: object,
): Promise<Rolldown.TransformResult> {
  const [babel, name] = vueJsxPackages(root)
  const take = <Exports>(wanted: string): Promise<Exports> =>
    borrow(root, `The JSX in ${id}`, wanted, '@vue/cli-plugin-babel', '@vue/babel-preset-app')
  const compiler = await take<Babel>(babel)
  const { code, map } = await compiler.transformAsync(source, {
    filename: id,
    babelrc: false,
    configFile: false,
    sourceMaps: true,
    inputSourceMap,
    parserOpts: { plugins: id.endsWith('.tsx') ? ['typescript', 'decorators-legacy'] : [] },
    [name.includes('preset') ? 'presets' : 'plugins']: [await take(name)],
  })
  return { code, map }
}

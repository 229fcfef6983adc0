// Babel does not run, so each plugin that does more than lower syntax is named.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { readText, requireFrom } from '../packages.js'
import type { Project } from './project.js'

export interface BabelConfig {
  presets?: unknown[]
  plugins?: unknown[]
  env?: Record<string, BabelConfig>
}

const NEEDLESS =
  /^(?:env|react|typescript|es\d+|stage-\d|react-app|@vue\/(?:app|cli-plugin-babel\/preset|jsx)|(?:proposal|syntax|transform)-(?!flow|remove|imports|define|inline).*|dynamic-import-node|react-refresh\/babel|react-hot-loader\/babel|lodash)$/

const REPLACEMENTS: Record<string, string> = {
  import: "import the library's stylesheet in the entry",
  component: "import the library's stylesheet in the entry",
  'module-resolver': 'use resolve.alias',
}

export function noticeBabelPlugins(project: Project, config: BabelConfig): void {
  const { presets = [], plugins = [], env = {} } = config
  for (const item of [...presets, ...plugins]) {
    const [given] = [item].flat()
    if (!given) continue
    const full =
      typeof given === 'string' ? given.replace(/.*node_modules[\\/]|[\\/](?:lib[\\/])?index\.js$/g, '') : 'of its own'
    const name = full.replace(/^@babel\/(?:preset-|plugin-)?|babel-(?:preset|plugin)-/, '')
    project.hasDecorators ||= name.includes('decorators')
    if (!NEEDLESS.test(name))
      project.notice(
        `the Babel plugin ${full}`,
        REPLACEMENTS[name] ?? 'migrate, and run it with @rolldown/plugin-babel',
      )
  }
  const ofMode = env[process.env.NODE_ENV ?? 'development']
  if (ofMode) noticeBabelPlugins(project, ofMode)
}

export function readBabelConfig(project: Project): void {
  const { root, manifest } = project
  const names = ['babel.config.js', 'babel.config.cjs', 'babel.config.json', '.babelrc', '.babelrc.js', '.babelrc.json']
  if (manifest.babel) noticeBabelPlugins(project, manifest.babel)
  for (const file of names.map((name) => join(root, name)).filter((path) => existsSync(path))) {
    try {
      // A .babelrc is JSON5, which is JavaScript.
      const given: unknown = file.endsWith('js')
        ? requireFrom(root)(file)
        : new Function(`return (${readText(file)}\n)`)()
      const env = (name?: string): unknown =>
        name ? [name].flat().includes(process.env.NODE_ENV!) : process.env.NODE_ENV
      const cache = Object.assign(() => {}, { using() {}, forever() {}, never() {}, invalidate() {} })
      noticeBabelPlugins(
        project,
        typeof given === 'function' ? given({ env, cache, caller() {}, assertVersion() {} }) : given,
      )
    } catch (error) {
      project.notice(
        project.relative(file),
        `it could not be read (${(error as Error).message.split('\n')[0]}), and Babel does not run`,
      )
    }
  }
}

export interface CompatOptions {
  /** Free names that stand for a module, as in webpack's `ProvidePlugin`: `{ $: 'jquery', Buffer: ['buffer', 'Buffer'] }`. */
  provide?: Record<string, string | string[]>
  /** Modules that the page has already, each with the expression that gives it: `{ jquery: 'jQuery' }`. */
  externals?: Record<string, string>
  /** What importing a file gives. The first rule that takes a file counts. */
  loaders?: LoaderRule[]
}

export interface LoaderRule {
  /** Is tried on the file's path. */
  test: RegExp
  /** Patterns, or paths from Vite's root. */
  include?: (string | RegExp)[]
  exclude?: (string | RegExp)[]
  as: 'text' | 'url' | 'component' | 'sprite' | 'worker' | 'css-module'
  /** `require` gives `{ default }`, and not the value itself. */
  esModule?: boolean
  /** A sprite's id, in which `[name]` is the file's name. Default: `[name]`. */
  symbolId?: string
}

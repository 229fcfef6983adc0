// A webpack, Create React App or Vue CLI project, in Vite's terms.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { relative, resolve } from 'node:path'
import { normalizePath, type Alias, type CSSOptions, type ServerOptions } from 'vite'
import type { CompatOptions } from '../options.js'
import type { Manifest } from '../packages.js'

export type Tool = 'Create React App' | 'Vue CLI' | 'webpack'

/** How the project's own tool would be started. */
export interface Launch {
  root: string
  manifest: Manifest
  tool: Tool
  command: 'serve' | 'build'
  /** Options by name, from the script in package.json and from the command line. */
  flags: Record<string, string[]>
}

export interface Page {
  /** Its path in the output. */
  filename: string
  /** A file. Without one, `options.templateContent` or an empty page. */
  template?: string | undefined
  entries: string[]
  /** Those of html-webpack-plugin. */
  options: PageOptions
  /** It is no template, and has script tags of its own for the bundles. */
  isStatic?: boolean
}

export interface PageOptions {
  title?: string
  filename?: string | ((entry: string) => string)
  template?: string
  templateContent?: string | false | ((parameters: object) => string | Promise<string>)
  templateParameters?: object | false | ((...parameters: object[]) => object)
  inject?: boolean | 'head' | 'body'
  favicon?: string | false
  meta?: Record<string, string | Record<string, string> | false>
  base?: string | Record<string, string> | false
  chunks?: string[] | 'all'
  excludeChunks?: string[]
}

export interface Copy {
  from: string
  /** Relative to the output folder. */
  to: string
  /** Globs. */
  ignore: string[]
  /** Where else a relative glob may start. */
  context?: string
  /** Express hides a file whose own name starts with a dot. A glob also hides all in such a folder. */
  hides?: 'dotfiles' | 'dotted paths' | undefined
  /** How many names a path in it may have. */
  depth?: number | undefined
  followsLinks?: boolean | undefined
  filter?: ((file: string) => unknown) | undefined
}

export interface ServerHook {
  /** As the user knows it. */
  name: string
  install: (app: ExpressApp) => unknown
  /** The file whose export it is, if it has one to itself. */
  file?: string | undefined
  isLate?: boolean
}

export type Middleware = (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void
export type ExpressApp = Middleware & { use(...parameters: unknown[]): void }
export type Express = (() => ExpressApp) & { static(folder: string, options: object): Middleware }

export class Project {
  mode = 'development'
  /** Files that are the tool's alone. */
  configFiles: string[] = []
  entries: Record<string, string[]> = {}
  pages: Page[] = []
  /** What templates see besides `htmlWebpackPlugin`. */
  templateValues: Record<string, unknown> = {}
  /** What `%NAME%` in a template stands for. */
  placeholders: Record<string, string> = {}
  base = '/'
  outDir = 'dist'
  assetsDir = 'assets'
  emptiesOutDir = true
  /** The names of the bundles, for pages that are no templates. */
  bundleNames = { script: '[name].js', style: undefined as string | undefined }
  sourcemap: boolean | 'inline' | 'hidden' = false
  minifies = true
  copies: Copy[] = []
  /** What the dev server serves and the build does not copy. */
  served: Copy[] = []
  alias: Alias[] = []
  /** Like `baseUrl`. */
  moduleFolders: string[] = []
  extensions: string[] | undefined
  /** Names and the text of expressions. */
  define: Record<string, string> = {}
  /** The prefix of the variables in `process.env`. */
  envPrefix: string | undefined
  compat: Required<CompatOptions> = { provide: {}, externals: {}, loaders: [] }
  /** The modules and globals of Node that have a stand-in, whether the page uses them or not. */
  readonly polyfills = new Set<string>()
  css: CSSOptions = {}
  hasDecorators = false
  vueOptions: { compilerOptions?: object | undefined; transformAssetUrls?: object | undefined } = {}
  server: ServerOptions = { port: 8080 }
  needsCertificate = false
  /** Where a request for an unknown page leads. */
  fallbacks: { from: RegExp; to: string }[] = []
  hooks: ServerHook[] = []
  /** What has no equivalent, each with its remedy. */
  readonly notices = new Set<string>()

  constructor(
    readonly tool: Tool,
    readonly root: string,
    readonly manifest: Manifest,
  ) {}

  notice(what: string, remedy: string): void {
    this.notices.add(`${what}: ${remedy}`)
  }

  /** Names each option that is set and not among `known`. */
  noticeOthers(owner: string, options: object, known: readonly string[], remedies: Record<string, string> = {}): void {
    for (const [name, value] of Object.entries(options))
      if (value !== undefined && value !== false && !known.includes(name))
        this.notice(`${owner}${name}`, remedies[name] ?? 'Vite has no such option')
  }

  /** From the output folder, in which a relative `path` starts. */
  inOutput(path: string): string {
    const folder = resolve(this.root, this.outDir)
    return normalizePath(relative(folder, resolve(folder, path))).replace(/^\.$/, '')
  }

  relative(path: string): string {
    return normalizePath(relative(this.root, path))
  }
}

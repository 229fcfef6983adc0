// The languages whose stylesheets are cached, and their options.
import type { Environment } from 'vite'

export type Language = 'css' | 'scss' | 'sass' | 'less'

export interface LanguageOptions {
  additionalData?: string | ((source: string, file: string) => unknown)
  api?: string
  loadPaths?: string[]
  javascriptEnabled?: boolean
  banner?: string
  globalVars?: object
  modifyVars?: object
}

/** The packages that may compile each. */
export const TOOLS: Record<Language, string[]> = {
  css: [],
  scss: ['sass-embedded', 'sass'],
  sass: ['sass-embedded', 'sass'],
  less: ['less'],
}

export const isSass = (language: Language): boolean => language === 'scss' || language === 'sass'

export function languageOf(id: string): Language | undefined {
  const extension = /\.(css|less|sass|scss|styl|stylus|pcss|postcss|sss)(?:$|\?)/.exec(id)?.[1] ?? ''
  const language = extension === 'pcss' || extension === 'postcss' ? 'css' : extension
  return language in TOOLS && !id.includes('html-proxy') ? (language as Language) : undefined
}

export function optionsOf({ config }: Environment, language: Language): LanguageOptions {
  const { preprocessorOptions } = config.css
  return (language !== 'css' && (preprocessorOptions?.[language] as LanguageOptions | undefined)) || {}
}

/** A function's inputs are unknown, so it is called each time and its result is part of the key. */
export function preludeFor(environment: Environment, language: Language, source: string, file: string): unknown {
  const { additionalData } = optionsOf(environment, language)
  return typeof additionalData === 'function' ? additionalData(source, file) : additionalData
}

/** What a compiler is given, besides files. */
export function textsOf(source: string, prelude: unknown): string[] {
  const added = typeof prelude === 'object' ? (prelude as { content?: unknown } | null)?.content : prelude
  return [source, String(added ?? '')]
}

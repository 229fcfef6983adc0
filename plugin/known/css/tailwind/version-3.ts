// Tailwind 3. Its scan is as dear as its compile, so the files that it scans are inputs by their content.
// A sheet with `@tailwind` makes a context, which the sheets after it share, with the classes of its `@layer` rules.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { hashOf, type Memo } from '../../../memo/memo.js'
import { Unknown } from '../../../memo/unknown.js'
import {
  takeMessages,
  type Generator,
  type Message,
  type Observation,
  type PostcssPlugin,
  type PostcssResult,
} from '../generator.js'
import { scriptInputsOf } from '../script-inputs.js'

interface Scan {
  patterns: string[]
  /** A hash of the paths that they match. */
  found: string
}

interface Context {
  tailwindConfig: object
  userConfigPath: string | null
}

interface State {
  contextMap: Map<string, Context>
  /** It has the sheets with `@tailwind`. */
  sourceHashMap: Map<string, unknown>
}

interface Root {
  walkAtRules(visit: (rule: { name: string }) => void): void
}

type Step = (root: Root, result: PostcssResult) => Promise<void> | void

const CONFIGS = ['js', 'cjs', 'mjs', 'ts', 'cts', 'mts'].map((end) => `tailwind.config.${end}`)

/** For each sheet with `@tailwind`, the files that it was made of. Like Tailwind's state, it lasts as long as Node. */
const sources = new Map<string, string[]>()

export class Tailwind3 implements Generator<Scan> {
  readonly sharesClasses = true
  private readonly require: NodeJS.Require
  /** One sheet's `@config` holds for the sheets after it too. */
  private hasMetConfigRule = false

  constructor(
    home: string,
    private readonly memo: Memo,
  ) {
    this.require = createRequire(`${home}/`)
  }

  holds(scan: Scan | undefined): boolean {
    return !this.hasMetConfigRule && (!scan || this.hashOf(this.match(scan.patterns)) === scan.found)
  }

  /** It compares a sheet's text. */
  forget(): void {}

  observe(plugin: PostcssPlugin, beforeBorrowing?: () => Promise<void>): Observation<Scan> {
    const { contextMap, sourceHashMap }: State = this.require('./lib/lib/sharedState')
    const messages: Message[] = []
    let made: { from: string; context: Context; isFirst: boolean; lenders: string[] } | undefined
    const observed =
      (step: Step): Step =>
      async (root, result) => {
        const { from } = result.opts
        const rules = new Set<string>()
        root.walkAtRules(({ name }) => void rules.add(name))
        this.hasMetConfigRule ||= rules.has('config')
        if (rules.has('apply') && !rules.has('tailwind')) await beforeBorrowing?.()
        const isFirst = !sourceHashMap.has(from)
        const lenders = rules.has('apply') ? [...sourceHashMap.keys()] : []
        await step(root, result)
        made = { from, context: contextMap.get(from)!, isFirst, lenders }
        messages.push(...takeMessages(result, 'tailwindcss'))
      }

    const inputs: Observation<Scan>['inputs'] = async (sheets) => {
      const { from, context, isFirst, lenders } = made!
      const scans = sourceHashMap.has(from)
      if (scans) sources.set(from, sheets)
      if (this.hasMetConfigRule) throw new Unknown('a sheet has `@config`')
      if (!isFirst) throw new Unknown('Tailwind builds on its last run for this sheet')
      const borrowed = scans ? [] : lenders.map((it) => sources.get(it))
      if (borrowed.includes(undefined)) throw new Unknown('it may apply the classes of a sheet that is live')
      const { userConfigPath } = context
      const { files, stamp } = await scriptInputsOf(userConfigPath ? [userConfigPath] : [], this.memo)
      files.push(...CONFIGS.map((name) => resolve(name)), ...(borrowed as string[][]).flat())
      if (!scans) return { files, scripts: stamp }
      const [scan, content] = this.scanOf(context)
      return { files: [...files, ...content], scripts: stamp, scan }
    }
    // Under DEBUG it has two more steps, which only time this one.
    const plugins = (plugin.plugins as Step[]).map((step) => (step.length === 2 ? observed(step) : step))
    return { plugin: { ...plugin, plugins }, messages, inputs }
  }

  private scanOf(context: Context): [Scan, content: string[]] {
    const { parseCandidateFiles } = this.require('./lib/lib/content')
    const paths: { pattern: string }[] = parseCandidateFiles(context, context.tailwindConfig)
    const patterns = paths.map(({ pattern }) => pattern)
    const content = this.match(patterns)
    const read: Map<string, number> = this.require('./lib/lib/setupContextUtils').getFileModifiedMap(context)
    if (![...read.keys()].every((file) => existsSync(file.split('?')[0]!)))
      throw new Unknown('a file was deleted while Tailwind ran')
    return [{ patterns, found: this.hashOf(content) }, content]
  }

  private match(patterns: string[]): string[] {
    return this.require('fast-glob').sync(patterns, { absolute: true })
  }

  private hashOf(files: string[]): string {
    return hashOf(this.memo.portable(files.toSorted()))
  }
}

// One run of a `load` or `transform` hook: its result, and all that it did through its context.
import { resolve } from 'node:path'
import { normalizePath } from 'vite'
import type { Call, Made, CacheRule } from './call.js'
import { lazyMap } from '../vite/source-maps.js'
import { HookFailure } from './failure.js'
import { isData, type Memo } from './memo.js'
import { holdPrinting, type Printed } from './printing.js'

/** What these give is not in the key, so a run that calls one is not stored. */
const IMPURE = new Set<string | symbol>([
  'resolve',
  'load',
  'getModuleInfo',
  'getModuleIds',
  'getCombinedSourcemap',
  'emitFile',
])

/** What Vite and the bundlers read of a result. */
const FIELDS = ['code', 'map', 'meta', 'moduleType', 'moduleSideEffects', 'syntheticNamedExports']

type Level = 'warn' | 'info'

export interface Run {
  result: unknown
  /** Relative to the root. */
  watched: string[]
  logs: [level: Level, log: unknown, position: unknown][]
  printed: Printed[]
  /** What only the plugin's entry understands. */
  effects?: unknown
}

export interface Recording {
  run: Run
  files: string[]
  /** Why it cannot be stored. */
  reason: string | undefined
}

/** Nothing shows until the run is replayed, unless the hook itself fails: that throws a `HookFailure`. */
export async function record(
  call: Call,
  rule: CacheRule<unknown>,
  memo: Memo,
  holdsPrinting: boolean,
): Promise<Recording> {
  const run: Run = { result: null, watched: [], logs: [], printed: [] }
  let reason: string | undefined
  const thrown = new Set<unknown>()
  const logger =
    (level: Level) =>
    (given: unknown, position: unknown): void => {
      const log: unknown = typeof given === 'function' ? given() : given
      run.logs.push([level, log instanceof Error ? { ...log, message: log.message } : log, position])
    }
  const real = async (members: object = {}): Promise<unknown> => {
    const own: Record<string | symbol, unknown> = {
      addWatchFile: (file: string) => run.watched.push(memo.relative(normalizePath(resolve(file)))),
      warn: logger('warn'),
      info: logger('info'),
      ...members,
    }
    const recorder = new Proxy(call.context, {
      get(target, name) {
        if (Object.hasOwn(own, name)) return own[name]
        if (IMPURE.has(name)) reason = `it calls this.${String(name)}`
        const member: unknown = Reflect.get(target, name)
        return typeof member === 'function' ? member.bind(target) : member
      },
    })
    try {
      return await call.handler.apply(recorder, call.parameters)
    } catch (error) {
      thrown.add(error)
      throw error
    }
  }
  const make = async (): Promise<Made<unknown>> => rule.run?.(real) ?? { result: await real() }
  const made = await (holdsPrinting ? holdPrinting(run.printed, make) : make()).catch((error: unknown) => {
    if (!thrown.has(error)) throw error
    if (!call.isAhead) replay(call, run, memo)
    throw new HookFailure(error)
  })
  const stored = storable(made.result ?? null)
  run.result = stored === undefined ? made.result : stored
  run.effects = made.effects
  return {
    run,
    files: [...run.watched.map((file) => memo.absolute(file)), ...(made.files ?? [])],
    reason: reason ?? made.reason ?? (stored === undefined ? 'its result is not plain data' : undefined),
  }
}

export function replay({ context }: Call, { watched, logs, printed }: Run, memo: Memo): void {
  for (const file of watched) context.addWatchFile(memo.absolute(file))
  const logger = context as unknown as Record<Level, typeof context.warn>
  for (const [level, log, position] of logs) logger[level](log, position ?? undefined)
  for (const [method, text] of printed) console[method](text)
}

/** A source map stays text, which Vite parses only when it needs the map. */
function storable(result: unknown): unknown {
  if (typeof result !== 'object' || result === null) return result
  const fields = FIELDS.map((name): [string, unknown] => [name, Reflect.get(result, name)])
  const { map, ...rest } = Object.fromEntries(fields.filter(([, value]) => value !== undefined))
  if (!isData(rest)) return undefined
  return { ...rest, map: (map as { mappings?: unknown } | undefined)?.mappings ? JSON.stringify(map) : map }
}

/** A run without its source map, and that map: it is the larger half of a result, and few are ever read. */
export function detachMap(run: Run): [Run, string | undefined] {
  const result = run.result as { map?: unknown } | null
  return result?.map && typeof result.map === 'string'
    ? [{ ...run, result: { ...result, map: undefined } }, result.map]
    : [run, undefined]
}

/** Only a dev server's `transform` hook can give a map that is read when it is needed. */
export function attachMap(run: Run, json: Buffer | undefined, mayWait: boolean): Run {
  if (json) (run.result as { map: unknown }).map = mayWait ? lazyMap(() => JSON.parse(String(json))) : String(json)
  return run
}

// What one compile of Tailwind 4 resolves and loads. It asks two global functions first, which its own CLI sets.
import { AsyncLocalStorage } from 'node:async_hooks'
import { isAbsolute, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { ancestors } from '../../../memo/location.js'
import type { Memo } from '../../../memo/memo.js'
import { findPackage } from '../../../memo/packages.js'
import { Unknown } from '../../../memo/unknown.js'
import { Patches } from '../../../vite/patches.js'
import { candidatesOf, packageNameOf, scriptInputsOf, type ScriptInputs } from '../script-inputs.js'

type Request = [specifier: string, folder: string]
type Hooks = Record<'__tw_resolve' | '__tw_load' | '__tw_readFile', ((...values: string[]) => unknown) | undefined>

const hooks = globalThis as unknown as Hooks
const current = new AsyncLocalStorage<Loads>()
const patches = new Patches()
let tasks = 0

export class Loads {
  private readonly requests: Request[] = []
  private readonly scripts: string[] = []
  private isHeard = true

  async during<T>(task: () => Promise<T>): Promise<T> {
    if (tasks === 0 && (hooks.__tw_resolve || hooks.__tw_load || hooks.__tw_readFile)) {
      this.isHeard = false
      return task()
    }
    if (tasks++ === 0) {
      patches.wrap(hooks, '__tw_resolve', () => (specifier, folder) => {
        current.getStore()?.requests.push([specifier!, folder!])
      })
      patches.wrap(hooks, '__tw_load', () => (url) => void current.getStore()?.scripts.push(fileURLToPath(url!)))
    }
    try {
      return await current.run(this, task)
    } finally {
      // While it is on, every promise costs more.
      if (--tasks === 0) {
        current.disable()
        patches.undo()
      }
    }
  }

  /** `isAnswered` is for a request that did not reach Tailwind's own resolver. Throws `Unknown`. */
  async inputs(memo: Memo, isAnswered: (request: Request) => boolean = () => false): Promise<ScriptInputs> {
    if (!this.isHeard) throw new Unknown("other code has replaced Tailwind's loader")
    const { files, stamp } = await scriptInputsOf(this.scripts, memo)
    return { files: [...files, ...this.requests.filter((it) => !isAnswered(it)).flatMap(probesOf)], stamp }
  }
}

/** The files that decide what Tailwind's own resolver finds. */
function probesOf([specifier, folder]: Request): string[] {
  const ends = ['.css', '.js', '.json', '.ts']
  if (specifier.startsWith('.') || isAbsolute(specifier)) return candidatesOf(resolve(folder, specifier), ends)
  const name = packageNameOf(specifier)
  const places = ancestors(folder).map((above) => join(above, 'node_modules'))
  if (!findPackage(name, folder)) throw new Unknown(`it is not known how Tailwind finds ${specifier}`)
  const isHome = (place: string): boolean => findPackage(name, join(place, '..')) !== undefined
  return places
    .filter(isHome)
    .flatMap((place) => [join(place, name, 'package.json'), ...candidatesOf(join(place, specifier), ends)])
}

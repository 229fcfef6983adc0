// The one way in which Preheat replaces a function of somebody else's. docs/architecture.md lists each use.
import type { ResolvedConfig } from 'vite'

type Method = (this: unknown, ...parameters: unknown[]) => unknown

interface Patch {
  original: Method
  /** The owner had it from its prototype. */
  isInherited: boolean
  isOn: boolean
}

const byWrapper = new WeakMap<object, Patch>()

export class Patches {
  private readonly steps: (() => void)[] = []

  /** A frozen owner stays as it is. If another wraps the patch in turn, undoing leaves one that only passes calls on. */
  wrap<Owner extends object, Name extends keyof Owner>(
    owner: Owner,
    name: Name,
    make: (original: NonNullable<Owner[Name]>) => NonNullable<Owner[Name]>,
  ): void {
    const original = owner[name] as Method
    const replacement = make(original as NonNullable<Owner[Name]>) as Method
    const patch: Patch = { original, isInherited: !Object.hasOwn(owner, name), isOn: true }
    function wrapper(this: unknown, ...parameters: unknown[]): unknown {
      return (patch.isOn ? replacement : original).apply(this, parameters)
    }
    byWrapper.set(wrapper, patch)
    Reflect.set(owner, name, wrapper)
    this.onUndo(() => {
      patch.isOn = false
      // Two servers that share an owner may close in either order.
      let top: Patch | undefined
      while ((top = byWrapper.get(owner[name] as Method)) && !top.isOn)
        if (!(top.isInherited ? Reflect.deleteProperty(owner, name) : Reflect.set(owner, name, top.original))) break
    })
  }

  onUndo(step: () => void): void {
    this.steps.push(step)
  }

  /** Patches that can be undone by themselves, and are with these at the latest. */
  branch(): Patches {
    const branch = new Patches()
    this.onUndo(() => branch.undo())
    return branch
  }

  undo(): void {
    for (const step of this.steps.splice(0).toReversed()) step()
  }
}

/** The function under all of Preheat's patches. */
export function unpatched<Fn extends object>(fn: Fn): Fn {
  const patch = byWrapper.get(fn)
  return patch ? unpatched(patch.original as Fn) : fn
}

const byConfig = new WeakMap<ResolvedConfig, Patches>()

/** They are undone when the server or the build that has this config closes. */
export function patchesOf(config: ResolvedConfig): Patches {
  if (!byConfig.has(config)) byConfig.set(config, new Patches())
  return byConfig.get(config)!
}

// What linking adds to a module, as `src/transform/link.rs` reads it.
import type { Interop } from './engine.js'

export interface Links {
  imports: { url: string; key?: string; id?: string; native?: boolean; interop?: Interop }[]
  hot?: { client: string; path: string }
  env?: string
  nodeEnv?: string
}

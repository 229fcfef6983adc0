/** The options of the speed-up, checked and with their defaults. */
export interface Settings {
  cache: false | { dir: string | undefined; maxSize: number }
  packs: boolean
  unpacked: readonly (string | RegExp)[]
  trust: readonly string[]
}

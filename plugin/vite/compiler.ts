import { transformWithOxc } from 'vite'

/** What compiles TypeScript and JSX in the running Vite. With oxc come Rolldown's resolver and scanner. */
export const compilerOfVite = (): 'oxc' | 'esbuild' => (typeof transformWithOxc === 'function' ? 'oxc' : 'esbuild')

import { defineConfig } from 'rolldown'

// One file each: Node and the browser both load one file sooner than many.
export default defineConfig([
  { input: 'plugin/index.ts', platform: 'node', external: ['vite'], output: { file: 'dist/index.js' } },
  {
    input: 'plugin/cli/main.ts',
    platform: 'node',
    external: ['vite'],
    output: { file: 'dist/cli.js', codeSplitting: false },
  },
  { input: 'plugin/client/runtime.ts', transform: { target: 'es2022' }, output: { file: 'dist/runtime.js' } },
])

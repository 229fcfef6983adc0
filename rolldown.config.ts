import { defineConfig } from 'rolldown'

export default defineConfig([
  // What only some projects need is behind a dynamic import, so a start loads few files.
  {
    input: { index: 'plugin/index.ts', cli: 'plugin/cli/main.ts', env: 'plugin/env/index.ts' },
    platform: 'node',
    external: (id) => /^[\w@]/.test(id) && !id.startsWith('plugin/'),
    output: { dir: 'dist', chunkFileNames: 'part-[name].js' },
  },
  { input: 'plugin/client/runtime.ts', transform: { target: 'es2022' }, output: { file: 'dist/runtime.js' } },
])

import { defineConfig } from 'vitest/config'

const SLOW = '__test__/**/*.slow.test.*'

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'slow' ? SLOW : '__test__/**/*.test.*'],
    exclude: ['**/node_modules/**', '**/.scratch/**', '**/fixtures/**', ...(mode === 'slow' ? [] : [SLOW])],
    // An end-to-end file already runs two dev servers and a browser.
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}))

import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['__test__/**/*.test.*'],
    exclude: ['**/node_modules/**', '**/.scratch/**', '**/fixtures/**'],
    // An end-to-end file already runs two dev servers and a browser.
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})

import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  root: fileURLToPath(new URL('.', import.meta.url)),
  cacheDir: '../.scratch/bench/.vitest',
  test: {
    include: ['*.bench.ts'],
    // Two benchmarks at once would time each other.
    fileParallelism: false,
    // A slow machine is no failure. Each wait has its own deadline, which catches a hang.
    testTimeout: 0,
    disableConsoleIntercept: true,
    // The default reporter redraws a summary several times a second, on the cores being timed.
    reporters: [['default', { summary: false }]],
  },
})

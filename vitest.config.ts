import { defineConfig } from 'vitest/config'

const SLOW = '__test__/**/*.slow.test.*'
const IN_EACH_BROWSER = '__test__/e2e/{semantics,native-modules,hot-updates}.test.js'

const tests = (name: string, include: string, exclude: string[] = [], env = {}) => ({
  test: {
    name,
    include: [include],
    exclude: ['**/node_modules/**', '**/.scratch/**', '**/fixtures/**', ...exclude],
    env,
    // An end-to-end file already runs two dev servers and a browser.
    fileParallelism: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})

const inBrowser = (name: string) => tests(name, IN_EACH_BROWSER, [], { E2E_BROWSER: name })

export default defineConfig(({ mode }) =>
  mode === 'slow'
    ? { test: { projects: [tests('slow', SLOW), inBrowser('firefox'), inBrowser('webkit')] } }
    : tests('', '__test__/**/*.test.*', [SLOW]),
)

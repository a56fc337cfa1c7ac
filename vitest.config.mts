import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/live/**'],
    globalSetup: 'test/harness/global-setup.ts',
    setupFiles: 'test/harness/setup.ts',
    maxWorkers: 3,
    // A worker then loads the drivers and the harness once, not for each file.
    isolate: false,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})

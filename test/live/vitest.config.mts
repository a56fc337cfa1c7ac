import { defineConfig } from 'vitest/config'

if (!process.env.CTL_LIVE_CONFIG)
  console.warn('Skipping the live suite: CTL_LIVE_CONFIG names no mongooseim.toml.')

export default defineConfig({
  test: {
    include: ['test/live/*.test.ts'],
    setupFiles: 'test/harness/setup.ts',
    // One story stops a node, which the others need.
    fileParallelism: false,
    reporters: 'verbose',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
})

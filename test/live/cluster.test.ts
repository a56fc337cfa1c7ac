import { beforeAll, describe, expect, test } from 'vitest'
import { waitFor } from '../harness/processes'
import { logIn, refusalOf, untilOffline } from './chat'
import { canControlNode, config, control, isLive, nodeNames, openTenant, services } from './server'

describe.skipIf(!isLive || !config.cets)('the cluster', () => {
  let tenant
  beforeAll(async () => {
    tenant = await openTenant()
  })

  async function findings() {
    const { exit, result } = await tenant.operator.run('cets health')
    expect(exit).toBe(result.healthy ? 0 : 1)
    return Object.fromEntries(result.findings.map(({ code, nodes }) => [code, nodes]))
  }

  async function during(fault, repair, story) {
    await control(fault)
    try {
      await story()
    } finally {
      await control(repair)
      await tenant.untilHealthy()
    }
  }

  test('is healthy', async () => {
    expect(await findings()).toEqual({})
  })

  test.skipIf(!canControlNode).each([
    ['stop', 'start'],
    ['freeze', 'thaw'],
  ])('after a %s of one node, blames that node alone', (fault, repair) =>
    during(fault, repair, async () => expect(await findings()).toEqual({ node_down: [nodeNames.at(-1)] })),
  )

  test.skipIf(!canControlNode || services.length < 2)(
    'when split, still throws a user out on the far side',
    async () => {
      const accounts = [await tenant.register(), await tenant.register()]
      const users = await Promise.all(accounts.map((account) => logIn(account, services.at(-1))))
      await during('split', 'heal', async () => {
        await waitFor('the split', async () => (await findings()).split_brain)
        await tenant.operator.ask(`account banUser --user ${accounts[0].jid} --reason spam`)
        await tenant.operator.ask(`account removeUser --user ${accounts[1].jid}`)
        await Promise.all(users.map(untilOffline))
        for (const account of accounts)
          expect(await refusalOf(account, services.at(-1))).toBe('not-authorized')
      })
    },
  )
})

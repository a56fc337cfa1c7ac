// Tells another system about accounts, by a POST to WEBHOOK_URL. With WEBHOOK_SECRET, the body is signed.
import { createHmac } from 'node:crypto'

const { WEBHOOK_URL: url = '', WEBHOOK_SECRET: secret } = process.env
if (!URL.canParse(url)) throw new Error('Set WEBHOOK_URL.')

/** @type {import('mongooseim-ctl').Plugin} */
export default {
  hooks: [
    {
      after: ['account.registerUser', 'account.removeUser', 'account.banUser', 'gdpr.erase'],
      async handler({ command, result, caller, signal }) {
        const body = JSON.stringify({ command, user: Object(result).jid, by: caller.name, at: new Date() })
        const signature = secret && createHmac('sha256', secret).update(body).digest('hex')
        const response = await fetch(url, {
          method: 'POST',
          headers: {
            'content-type': 'application/json',
            ...(signature && { 'x-signature': `sha256=${signature}` }),
          },
          body,
          redirect: 'error',
          signal,
        })
        await response.body?.cancel()
        if (!response.ok) throw new Error(`The webhook answered ${response.status}.`)
      },
    },
  ],
}

// Refuses user names that could pass for the operator's own. Use it with CTL_PLUGINS, or `ctl serve --plugin`.

const reserved = new Set(['abuse', 'admin', 'administrator', 'postmaster', 'root', 'security', 'support'])

/** @param {string} name */
function check(name) {
  if (!/^[a-z0-9][a-z0-9._-]{2,63}$/.test(name))
    throw new Error('A name has 3 to 64 of the characters a to z, 0 to 9, dot, dash and underscore.')
  if (reserved.has(name)) throw new Error(`The name ${name} is reserved.`)
}

/** @type {import('mongooseim-ctl').Plugin} */
export default {
  hooks: [
    {
      before: 'account.registerUser',
      priority: 50,
      handler({ args }) {
        // Without one, ctl makes up a name.
        if (typeof args.username === 'string') check(args.username)
      },
    },
    {
      before: ['account.importUsers', 'account.importXep0227'],
      // The rows have passwords, so they are hidden from a hook that does not ask.
      secrets: true,
      handler({ args }) {
        if (!Array.isArray(args.rows))
          throw new Error('A file on the server cannot be checked. Use `ctl account importUsers`.')
        for (const { username } of args.rows) check(username.toLowerCase())
      },
    },
  ],
}

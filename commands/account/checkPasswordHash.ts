import { operationCommand } from '../../src/cli/operation-command'

export default operationCommand('account.checkPasswordHash', {
  examples: {
    'Check an MD5 hash.':
      'ctl account checkPasswordHash --user alice@localhost --hashMethod md5 --passwordHashStdin < hash.txt',
  },
})

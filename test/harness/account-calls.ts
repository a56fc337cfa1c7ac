export const register = (name, password = 'pw', domain = 'localhost') => [
  'account',
  'registerUser',
  '--domain',
  domain,
  '--username',
  name,
  '--password',
  password,
]
export const check = (user, password) => ['account', 'checkPassword', '--user', user, '--password', password]

export const Xmlns = {
  pie: 'urn:xmpp:pie:0',
  scram: 'urn:xmpp:pie:0#scram',
  archive: 'urn:xmpp:pie:0#mam',
  include: 'http://www.w3.org/2001/XInclude',
  client: 'jabber:client',
  roster: 'jabber:iq:roster',
  privacy: 'jabber:iq:privacy',
  private: 'jabber:iq:private',
  vCard: 'vcard-temp',
  mam: 'urn:xmpp:mam:2',
  forward: 'urn:xmpp:forward:0',
  delay: 'urn:xmpp:delay',
} as const

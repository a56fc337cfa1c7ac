import * as z from 'zod'
import { count, flag, limit, listOf, name, positiveInteger, section, subdomainPattern, text } from '../values'

const httpUpload = section({
  host: subdomainPattern.default('upload.@HOST@'),
  backend: name.default('s3'),
  expiration_time: positiveInteger.default(60),
  token_bytes: positiveInteger.default(32),
  max_file_size: limit.default(10 * 2 ** 20),
  s3: section({
    bucket_url: name,
    region: text,
    access_key_id: text,
    secret_access_key: text,
    add_acl: flag.default(false),
  }),
})

const archiveOptions = {
  backend: name.optional(),
  user_prefs_store: name.optional(),
  db_message_format: name.optional(),
  db_jid_format: name.optional(),
  default_result_limit: count.optional(),
  max_result_limit: count.optional(),
  full_text_search: flag.optional(),
  async_writer: section({ enabled: flag.optional(), flush_interval: count.optional() }).optional(),
}

const mam = section({
  ...archiveOptions,
  pm: section(archiveOptions).optional(),
  muc: section({ ...archiveOptions, host: subdomainPattern.default('conference.@HOST@') }).optional(),
})

const storing = section({ backend: name.optional() }).optional()
const hosting = { backend: name.optional(), host: subdomainPattern.optional() }

// Not a `section`: the names of modules are too alike to tell a misspelling from one that we do not know.
export const modulesSection = z.looseObject(
  {
    mod_http_upload: httpUpload.optional(),
    mod_mam: mam.optional(),
    /** The name of mod_mam before 6.0. */
    mod_mam_meta: mam.optional(),
    mod_muc: section(hosting).optional(),
    mod_muc_light: section({ ...hosting, promote_on_last_owner_leave: flag.default(true) }).optional(),
    mod_pubsub: section(hosting).optional(),
    mod_pubsub_old: section(hosting).optional(),
    mod_inbox: section({
      backend: name.optional(),
      aff_changes: flag.default(true),
      groupchat: listOf(name).default(['muclight']),
    }).optional(),
    mod_event_pusher: section({ push: storing }).optional(),
    mod_auth_token: storing,
    mod_blocking: storing,
    mod_blocklist: storing,
    mod_broadcast: storing,
    mod_fast_auth_token: storing,
    mod_last: storing,
    mod_offline: storing,
    mod_offline_chatmarkers: storing,
    mod_privacy: storing,
    mod_private: storing,
    mod_roster: storing,
    mod_smart_markers: storing,
    mod_vcard: storing,
  },
  { error: 'a table' },
)

export type ModulesSection = z.output<typeof modulesSection>
export type UploadSection = z.output<typeof httpUpload>

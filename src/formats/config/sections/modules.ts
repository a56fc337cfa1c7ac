import * as z from 'zod/mini'
import {
  count,
  flag,
  limit,
  listOf,
  name,
  positiveInteger,
  section,
  subdomainPattern,
  text,
  withDefault,
} from '../values'

const httpUpload = section({
  host: withDefault(subdomainPattern, 'upload.@HOST@'),
  backend: withDefault(name, 's3'),
  expiration_time: withDefault(positiveInteger, 60),
  token_bytes: withDefault(positiveInteger, 32),
  max_file_size: withDefault(limit, 10 * 2 ** 20),
  s3: section({
    bucket_url: name,
    region: text,
    access_key_id: text,
    secret_access_key: text,
    add_acl: withDefault(flag, false),
  }),
})

const archiveOptions = {
  backend: z.optional(name),
  user_prefs_store: z.optional(name),
  db_message_format: z.optional(name),
  db_jid_format: z.optional(name),
  default_result_limit: z.optional(count),
  max_result_limit: z.optional(count),
  full_text_search: z.optional(flag),
  async_writer: z.optional(section({ enabled: z.optional(flag), flush_interval: z.optional(count) })),
}

const mam = section({
  ...archiveOptions,
  pm: z.optional(section(archiveOptions)),
  muc: z.optional(section({ ...archiveOptions, host: withDefault(subdomainPattern, 'conference.@HOST@') })),
})

const storing = z.optional(section({ backend: z.optional(name) }))
const hosting = { backend: z.optional(name), host: z.optional(subdomainPattern) }

// Not a `section`: the names of modules are too alike to tell a misspelling from one that we do not know.
export const modulesSection = z.looseObject(
  {
    mod_http_upload: z.optional(httpUpload),
    mod_mam: z.optional(mam),
    /** The name of mod_mam before 6.0. */
    mod_mam_meta: z.optional(mam),
    mod_muc: z.optional(section(hosting)),
    mod_muc_light: z.optional(section({ ...hosting, promote_on_last_owner_leave: withDefault(flag, true) })),
    mod_pubsub: z.optional(section(hosting)),
    mod_pubsub_old: z.optional(section(hosting)),
    mod_inbox: z.optional(
      section({
        backend: z.optional(name),
        aff_changes: withDefault(flag, true),
        groupchat: withDefault(listOf(name), ['muclight']),
      }),
    ),
    mod_event_pusher: z.optional(section({ push: storing })),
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

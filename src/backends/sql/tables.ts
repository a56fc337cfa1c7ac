import type { Generated } from 'kysely'

/** A `bigint` column. Drivers give a string where a number could lose digits: read it with BigInt(). */
export type Int64 = string | number | bigint

/** The tables that ctl builds typed queries on. */
export interface Tables {
  users: { username: string; server: string; password: string; pass_details: string | null }
  domain_settings: { id: Generated<Int64>; domain: string; host_type: string; status: number }
  domain_events: { id: Generated<Int64>; domain: string }
  domain_admins: { domain: string; pass_details: string }
  mam_server_user: { id: Generated<number>; server: string; user_name: string }
  discovery_nodes: {
    cluster_name: string
    node_name: string
    node_num: number
    address: string
    updated_timestamp: Int64
  }
}

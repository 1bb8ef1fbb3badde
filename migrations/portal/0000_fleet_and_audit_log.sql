CREATE TABLE `audit_conflicts` (
	`outpost_id` text NOT NULL,
	`evidence_key` text NOT NULL,
	`node_id` text,
	`checkpoint` text,
	`reason` text NOT NULL,
	`detected_at` integer NOT NULL,
	`cleared_at` integer,
	PRIMARY KEY(`outpost_id`, `evidence_key`)
);
--> statement-breakpoint
CREATE TABLE `audit_events` (
	`outpost_id` text NOT NULL,
	`seq` integer NOT NULL,
	`event_id` text NOT NULL,
	`node_id` text NOT NULL,
	`source` text NOT NULL,
	`queued_at` text NOT NULL,
	`received_at` text NOT NULL,
	`hash` text NOT NULL,
	`event` text NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `audit_events_by_seq` ON `audit_events` (`outpost_id`,`seq`);--> statement-breakpoint
CREATE UNIQUE INDEX `audit_events_by_id` ON `audit_events` (`outpost_id`,`event_id`);--> statement-breakpoint
CREATE INDEX `audit_events_by_node` ON `audit_events` (`outpost_id`,`node_id`,`seq`);--> statement-breakpoint
CREATE INDEX `audit_events_by_received` ON `audit_events` (`outpost_id`,`received_at`,`seq`);--> statement-breakpoint
CREATE INDEX `audit_events_by_queued` ON `audit_events` (`outpost_id`,`queued_at`,`seq`);--> statement-breakpoint
CREATE TABLE `audit_heads` (
	`outpost_id` text PRIMARY KEY NOT NULL,
	`seq` integer NOT NULL,
	`hash` text NOT NULL,
	`checkpoint` text
);
--> statement-breakpoint
CREATE TABLE `credentials` (
	`id` text PRIMARY KEY NOT NULL,
	`outpost_id` text NOT NULL,
	`kind` text NOT NULL,
	`digest` text NOT NULL,
	`created_at` integer NOT NULL,
	`expires_at` integer,
	`revoked_at` integer
);
--> statement-breakpoint
CREATE INDEX `credentials_by_outpost` ON `credentials` (`outpost_id`,`kind`);--> statement-breakpoint
CREATE TABLE `heartbeats` (
	`id` integer PRIMARY KEY NOT NULL,
	`channel` text NOT NULL,
	`outpost_id` text NOT NULL,
	`node_id` text NOT NULL,
	`received_at` integer NOT NULL,
	`status` text,
	`cluster_status` text,
	`version` text NOT NULL,
	`uptime_seconds` real NOT NULL,
	`policy_version` text,
	`last_sync_at` text,
	`dlp_model_version` text,
	`tier3_active` integer,
	`pending_audit_events` integer,
	`dlp_tiers_active` text,
	`cert_expiry` text,
	`resource_usage` text,
	`audit_queue` text
);
--> statement-breakpoint
CREATE INDEX `heartbeats_by_outpost` ON `heartbeats` (`outpost_id`);--> statement-breakpoint
CREATE TABLE `nodes` (
	`outpost_id` text NOT NULL,
	`node_id` text NOT NULL,
	`received_at` integer NOT NULL,
	`status` text,
	`cluster_status` text,
	`version` text NOT NULL,
	`uptime_seconds` real NOT NULL,
	`policy_version` text,
	`last_sync_at` text,
	`dlp_model_version` text,
	`tier3_active` integer,
	`pending_audit_events` integer,
	`dlp_tiers_active` text,
	`cert_expiry` text,
	`resource_usage` text,
	`audit_queue` text,
	`instance_id` text,
	`cloud_received_at` integer,
	`retired_by` text,
	`backlog` integer,
	`trouble` text,
	`open_breakers` text,
	`problems` text,
	`cluster` text,
	PRIMARY KEY(`outpost_id`, `node_id`)
);
--> statement-breakpoint
CREATE TABLE `orgs` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`name_key` text NOT NULL,
	`created_at` integer NOT NULL
);
--> statement-breakpoint
CREATE UNIQUE INDEX `orgs_name_key_unique` ON `orgs` (`name_key`);--> statement-breakpoint
CREATE TABLE `outposts` (
	`id` text PRIMARY KEY NOT NULL,
	`org_id` text NOT NULL,
	`name` text NOT NULL,
	`name_key` text NOT NULL,
	`region` text,
	`search_text` text NOT NULL,
	`created_at` integer NOT NULL,
	`deregistered_at` integer,
	`last_heartbeat_at` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `outposts_live_name` ON `outposts` (`org_id`,`name_key`) WHERE deregistered_at is null;--> statement-breakpoint
CREATE INDEX `outposts_by_name` ON `outposts` (`name_key`);--> statement-breakpoint
CREATE INDEX `outposts_by_last_seen` ON `outposts` (`last_heartbeat_at`,`id`);--> statement-breakpoint
CREATE INDEX `outposts_by_org_last_seen` ON `outposts` (`org_id`,`last_heartbeat_at`,`id`);--> statement-breakpoint
CREATE TABLE `signing_keys` (
	`key_id` text PRIMARY KEY NOT NULL,
	`public_key` text NOT NULL,
	`first_used_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `timeline` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`outpost_id` text NOT NULL,
	`at` integer NOT NULL,
	`type` text NOT NULL,
	`node_id` text,
	`text` text NOT NULL,
	`detail` text DEFAULT '{}' NOT NULL,
	`once_key` text
);
--> statement-breakpoint
CREATE INDEX `timeline_by_outpost` ON `timeline` (`outpost_id`);--> statement-breakpoint
CREATE UNIQUE INDEX `timeline_once` ON `timeline` (`outpost_id`,`once_key`);
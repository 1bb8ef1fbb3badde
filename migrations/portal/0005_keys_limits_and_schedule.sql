CREATE TABLE `admin_actions` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`at` integer NOT NULL,
	`key_id` text NOT NULL,
	`key_name` text NOT NULL,
	`address` text NOT NULL,
	`method` text NOT NULL,
	`path` text NOT NULL,
	`org_id` text,
	`outpost_id` text,
	`status` integer
);
--> statement-breakpoint
CREATE INDEX `admin_actions_by_org` ON `admin_actions` (`org_id`);--> statement-breakpoint
CREATE TABLE `api_keys` (
	`id` text PRIMARY KEY NOT NULL,
	`name` text NOT NULL,
	`name_key` text NOT NULL,
	`role` text NOT NULL,
	`org_id` text,
	`digest` text NOT NULL,
	`created_at` integer NOT NULL,
	`revoked_at` integer
);
--> statement-breakpoint
CREATE UNIQUE INDEX `api_keys_live_name` ON `api_keys` (`name_key`) WHERE revoked_at is null;--> statement-breakpoint
CREATE TABLE `rate_buckets` (
	`bucket` text PRIMARY KEY NOT NULL,
	`calls` integer NOT NULL,
	`resets_at` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `claimed_ticks` (
	`job` text PRIMARY KEY NOT NULL,
	`tick_ms` integer NOT NULL
);
--> statement-breakpoint
ALTER TABLE `orgs` ADD `archived_at` integer;
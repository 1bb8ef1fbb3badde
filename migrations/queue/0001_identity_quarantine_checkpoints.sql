CREATE TABLE `conflicting_checkpoints` (
	`checkpoint` text PRIMARY KEY NOT NULL,
	`reason` text NOT NULL,
	`detected_at` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `counters` (
	`id` integer PRIMARY KEY NOT NULL,
	`accepted` integer NOT NULL,
	`delivered` integer DEFAULT 0 NOT NULL,
	`purged` integer DEFAULT 0 NOT NULL,
	`queued` integer NOT NULL,
	`queued_bytes` integer NOT NULL,
	`quarantined` integer NOT NULL,
	`quarantined_bytes` integer NOT NULL,
	`probes` integer DEFAULT 0 NOT NULL
);
--> statement-breakpoint
CREATE TABLE `latest_checkpoint` (
	`id` integer PRIMARY KEY NOT NULL,
	`checkpoint` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `quarantine` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`event_json` text NOT NULL,
	`queued_at` real NOT NULL,
	`retry_count` integer DEFAULT 0 NOT NULL,
	`event_id` text,
	`source` text DEFAULT 'workload' NOT NULL,
	`checksum` integer,
	`reason` text NOT NULL,
	`quarantined_at` text NOT NULL
);
--> statement-breakpoint
CREATE TABLE `unreported_purges` (
	`purge_id` text PRIMARY KEY NOT NULL,
	`target` text NOT NULL,
	`count` integer NOT NULL,
	`purged_at` text NOT NULL
);
--> statement-breakpoint
ALTER TABLE `local_audit_queue` ADD `event_id` text;--> statement-breakpoint
ALTER TABLE `local_audit_queue` ADD `source` text DEFAULT 'workload' NOT NULL;--> statement-breakpoint
ALTER TABLE `local_audit_queue` ADD `checksum` integer;
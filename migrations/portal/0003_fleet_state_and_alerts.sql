CREATE TABLE `deliveries` (
	`seq` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`id` text NOT NULL,
	`webhook_id` text NOT NULL,
	`outpost_id` text NOT NULL,
	`body` text NOT NULL,
	`queued_at` integer NOT NULL,
	`attempts` integer DEFAULT 0 NOT NULL,
	`due_at` integer,
	`failed_at` integer,
	`last_error` text
);
--> statement-breakpoint
CREATE UNIQUE INDEX `deliveries_id_unique` ON `deliveries` (`id`);--> statement-breakpoint
CREATE INDEX `deliveries_due` ON `deliveries` (`webhook_id`,`due_at`);--> statement-breakpoint
CREATE INDEX `deliveries_in_order` ON `deliveries` (`webhook_id`,`outpost_id`) WHERE due_at is not null;--> statement-breakpoint
CREATE INDEX `deliveries_by_age` ON `deliveries` (`failed_at`,`queued_at`);--> statement-breakpoint
CREATE TABLE `sweeps` (
	`id` integer PRIMARY KEY NOT NULL,
	`last_at` integer NOT NULL,
	`grace_until` integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE `webhooks` (
	`id` text PRIMARY KEY NOT NULL,
	`url` text NOT NULL,
	`secret` text NOT NULL,
	`created_at` integer NOT NULL,
	`last_success_at` integer,
	`last_error` text
);
--> statement-breakpoint
CREATE UNIQUE INDEX `webhooks_url_unique` ON `webhooks` (`url`);--> statement-breakpoint
CREATE TABLE `rank_counts` (
	`scope` text NOT NULL,
	`rank` integer NOT NULL,
	`count` integer NOT NULL,
	PRIMARY KEY(`scope`, `rank`)
);
--> statement-breakpoint
DROP INDEX `outposts_by_last_seen`;--> statement-breakpoint
DROP INDEX `outposts_by_org_last_seen`;--> statement-breakpoint
ALTER TABLE `outposts` ADD `rank` integer DEFAULT 2 NOT NULL;--> statement-breakpoint
ALTER TABLE `outposts` ADD `review_at` integer DEFAULT 0;--> statement-breakpoint
ALTER TABLE `outposts` ADD `revision` integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE `outposts` ADD `restarted_at` integer;--> statement-breakpoint
ALTER TABLE `outposts` ADD `alerts` text DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE `outposts` ADD `silence_starts_at` integer;--> statement-breakpoint
ALTER TABLE `outposts` ADD `silence_ends_at` integer;--> statement-breakpoint
ALTER TABLE `outposts` ADD `silence_reason` text;--> statement-breakpoint
CREATE INDEX `outposts_by_rank_seen` ON `outposts` (`rank`,`last_heartbeat_at`,`id`);--> statement-breakpoint
CREATE INDEX `outposts_by_org_rank_seen` ON `outposts` (`org_id`,`rank`,`last_heartbeat_at`,`id`);--> statement-breakpoint
CREATE INDEX `outposts_by_rank_name` ON `outposts` (`rank`,`name_key`,`id`);--> statement-breakpoint
CREATE INDEX `outposts_by_org_rank_name` ON `outposts` (`org_id`,`rank`,`name_key`,`id`);--> statement-breakpoint
CREATE INDEX `outposts_by_review` ON `outposts` (`review_at`) WHERE review_at is not null;--> statement-breakpoint
ALTER TABLE `nodes` ADD `overdue` integer DEFAULT false NOT NULL;--> statement-breakpoint
CREATE INDEX `nodes_awaited` ON `nodes` (`received_at`) WHERE overdue = 0;
CREATE TABLE `policy_bundles` (
	`org_id` text NOT NULL,
	`version` text NOT NULL,
	`document` text NOT NULL,
	PRIMARY KEY(`org_id`, `version`)
);
--> statement-breakpoint
CREATE TABLE `policy_publications` (
	`id` integer PRIMARY KEY AUTOINCREMENT NOT NULL,
	`org_id` text NOT NULL,
	`version` text NOT NULL,
	`published_at` integer NOT NULL,
	`rollback` integer NOT NULL
);
--> statement-breakpoint
CREATE INDEX `policy_publications_by_org` ON `policy_publications` (`org_id`);--> statement-breakpoint
CREATE TABLE `key_endorsements` (
	`public_key` text NOT NULL,
	`key_id` text NOT NULL,
	`signature` text NOT NULL,
	PRIMARY KEY(`public_key`, `key_id`)
);

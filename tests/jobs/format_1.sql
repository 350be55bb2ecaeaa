-- A job database of format 1, dumped with one job finished, one cancelled, one half done and one
-- queued. Every later release must open it whole, so it is never regenerated.
BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('6bb81c9e-de15-4e23-85e8-f903b2921e24','1',1797738129000,1797738129000,'stochrate');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('808a271b5cbf5f2dbd0504eb77912685',1,'quick_rounds','[[[[[[24.817003063231006,24.796856207076942,24.554147166278355,24.586206155265025,24.877420446164827,24.38920321030148,24.789056812713167,24.699629011113043,24.75464787106856,25.090424764760257,25.097323572430234,24.70171808879787,24.629826570982587,24.907012019865487,24.928677502407396,25.08650880073361,24.744259802947173,24.694052030092585,24.70929375032025,24.558358683806315,24.463624784818442,24.8481884563218,24.693730434634475,24.7146429997522,24.497877044431604,24.448963584728293,24.551159850235187,24.758581739056915,24.735589266820114,24.354935914700985,24.766198877670917,25.048137159823646],[-5.211420089428886e-05,-0.00021994118339095626,0.003410305945032511,-0.005859736385858653,0.001098894511925763,0.0005190510902652982,-0.007487123759596562,-0.0074088352424197725,0.0006920399435196086,-0.003913345252251201,-0.004849853914289151,-0.005333600909020945,9.535608170022493e-05,0.0017554395725141256,-0.0012651567668621852,0.015994079908862494,-0.011938138699877828,-0.00046498154719229023,0.0031597342040687385,0.006061250967394516,-0.0035895895298797774,-0.004086030750695356,0.0070072557368469415,-0.0008330330802347077,0.01419229109451167,-0.0022698479550133308,0.0020371811902850315,-0.007645795667357864,-0.006182449404843646,0.0039025635470531853,-0.00197584167584223,0.006511653472599099]]]],[[[9786.727976822924,0.0018824828373171626]]],64]]',NULL,NULL,1797738130792,1797738130802,'portable_json','stochrate',1797738130000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',1,'quick_rounds','[]',NULL,NULL,1797738130845,1797738130849,'portable_json','stochrate',1797738130000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',2,'headcount','1',NULL,NULL,1797738130852,1797738130853,'portable_json','stochrate',1797738130000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',3,'simulation_chunk',NULL,NULL,'ab16d175165c354ded937d7e40d4afb9-3',1797738130858,1797738130862,NULL,'stochrate',1797738130000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',4,'simulation_chunk',NULL,NULL,'ab16d175165c354ded937d7e40d4afb9-4',1797738130867,1797738130870,NULL,'stochrate',1797738130000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',5,'simulation_chunk',NULL,NULL,'ab16d175165c354ded937d7e40d4afb9-5',1797738130879,1797738130887,NULL,'stochrate',1797738130000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',6,'DBOS.setEvent',NULL,NULL,NULL,1797738130897,1797738130903,NULL,'stochrate',1797738130000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',7,'DBOS.getResult','[[[[[101423.96438759609,101423.59813126459,101423.59048292696,101424.08932752404,101423.7131358969,101423.83220565974,101423.44544133599,101423.65293984611,101423.9655055649,101423.67799605824,101424.03396294586,101423.56934955424,101424.02912341568,101423.68976060854,101424.09736965592,101423.82399376355,101423.64435919642,101423.677569389,101423.84459785641,101423.88550333142,101423.17512431933,101423.4802408947,101423.59198840831,101423.76742433094,101423.79461613983,101423.77884918476,101423.78862311965,101424.02698283392,101423.78251742457,101423.95559370152,101424.03365093035,101423.56283754706],[0.02412143824129334,-0.045445493207674825,0.024553884681247872,-0.0030832776266495354,0.019549346025481897,-0.00898158270846456,-0.013434400291751027,0.03625235397167803,-0.01078374427235532,-0.0069555944427380535,-0.002866260021239301,0.0009409260004082029,0.024536824617881373,0.017730281112112004,0.006981302713941517,0.043221360642316006,0.01043077971348735,0.010740235784962788,-0.03702837502758202,0.038276016950897954,-0.0911224023596424,-0.0633204765604858,0.0725860882784358,-0.01930472609319439,0.05253338493351326,0.003908966470954749,-0.02690140586634494,-0.01017276588607403,0.0073870199484762054,0.0030256882163647823,0.039721526144772756,-0.007786944792906859]]]],[[[40197907.85770524,9.4877716433916]]],262144]',NULL,'ab16d175165c354ded937d7e40d4afb9-3',1797738130917,1797738131328,'portable_json','stochrate',1797738131000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',8,'simulation_chunk',NULL,NULL,'ab16d175165c354ded937d7e40d4afb9-8',1797738131332,1797738131335,NULL,'stochrate',1797738131000);
INSERT INTO "operation_outputs" VALUES('ab16d175165c354ded937d7e40d4afb9',9,'DBOS.setEvent',NULL,NULL,NULL,1797738131338,1797738131344,NULL,'stochrate',1797738131000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('C4213C253800C0B6FB2AA23DC5639CCB','jobs',NULL,NULL,NULL,NULL,1,0,1.0,1797738129000,1797738129767,'stochrate',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('B9315C129C9F6BB6B52E66EFA97D1EB7','chunks',NULL,1,NULL,NULL,1,0,1.0,1797738129000,1797738129777,'stochrate',NULL,NULL,NULL,NULL);
CREATE TABLE stochrate_format (
	version INTEGER NOT NULL, 
	PRIMARY KEY (version)
);
INSERT INTO "stochrate_format" VALUES(1);
CREATE TABLE stochrate_workers (
	id TEXT NOT NULL, 
	seen_at DOUBLE NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "stochrate_workers" VALUES('host-3172eeba58fa',1.79773812972198581694e+09);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events" VALUES('ab16d175165c354ded937d7e40d4afb9','progress','{"progress":0.1048576,"estimate":{"price":12.380831007355596,"standard_error":4.577055404762416e-06,"discretization_error":1.0584211632635447e-06,"confidence_interval":[12.380820613968389,12.380841400742803],"paths":262144,"steps":64}}','portable_json');
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events_history" VALUES('ab16d175165c354ded937d7e40d4afb9',6,'progress','{"progress":0.0,"estimate":null}','portable_json');
INSERT INTO "workflow_events_history" VALUES('ab16d175165c354ded937d7e40d4afb9',9,'progress','{"progress":0.1048576,"estimate":{"price":12.380831007355596,"standard_error":4.577055404762416e-06,"discretization_error":1.0584211632635447e-06,"confidence_interval":[12.380820613968389,12.380841400742803],"paths":262144,"steps":64}}','portable_json');
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('808a271b5cbf5f2dbd0504eb77912685','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":64,"steps":64,"seed":7}},"request_hash":"441b14f2856f866149ca765b4b90d6ea9fcd44559be6db00a4982ebf1ba29458","seed":7,"request_id":"b0a1393c60a5-1"}]}',1797738129000);
INSERT INTO "workflow_input" VALUES('ab16d175165c354ded937d7e40d4afb9','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":2500000,"steps":64,"seed":7}},"request_hash":"92e4920b6b53b69d8b4affea006fb0a44fe89e737a92e93cacd0a8814be8b8b9","seed":7,"request_id":"b0a1393c60a5-3"}]}',1797738130000);
INSERT INTO "workflow_input" VALUES('ab16d175165c354ded937d7e40d4afb9-3','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":2500000,"steps":64,"seed":7}},"request_hash":"92e4920b6b53b69d8b4affea006fb0a44fe89e737a92e93cacd0a8814be8b8b9","seed":7,"request_id":"b0a1393c60a5-3"},[64,0,262144]]}',1797738130000);
INSERT INTO "workflow_input" VALUES('ab16d175165c354ded937d7e40d4afb9-4','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":2500000,"steps":64,"seed":7}},"request_hash":"92e4920b6b53b69d8b4affea006fb0a44fe89e737a92e93cacd0a8814be8b8b9","seed":7,"request_id":"b0a1393c60a5-3"},[64,262144,262144]]}',1797738130000);
INSERT INTO "workflow_input" VALUES('ab16d175165c354ded937d7e40d4afb9-5','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":2500000,"steps":64,"seed":7}},"request_hash":"92e4920b6b53b69d8b4affea006fb0a44fe89e737a92e93cacd0a8814be8b8b9","seed":7,"request_id":"b0a1393c60a5-3"},[64,524288,262144]]}',1797738130000);
INSERT INTO "workflow_input" VALUES('ab16d175165c354ded937d7e40d4afb9-8','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":2500000,"steps":64,"seed":7}},"request_hash":"92e4920b6b53b69d8b4affea006fb0a44fe89e737a92e93cacd0a8814be8b8b9","seed":7,"request_id":"b0a1393c60a5-3"},[64,786432,262144]]}',1797738131000);
INSERT INTO "workflow_input" VALUES('19c46abe830ed57edb202ea74b31f18a','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":64,"steps":64,"seed":7}},"request_hash":"441b14f2856f866149ca765b4b90d6ea9fcd44559be6db00a4982ebf1ba29458","seed":7,"request_id":"d2977d73b380-4"}]}',1797738136000);
INSERT INTO "workflow_input" VALUES('8363549f4f6b5067e305b07377873c62','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":64,"steps":64,"seed":7}},"request_hash":"441b14f2856f866149ca765b4b90d6ea9fcd44559be6db00a4982ebf1ba29458","seed":7,"request_id":"d2977d73b380-6"}]}',1797738136000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('808a271b5cbf5f2dbd0504eb77912685','{"result":{"price":12.363957119427356,"standard_error":0.017438799920146512,"discretization_error":0.0006714111667326579,"confidence_interval":[12.327719041334468,12.400195197520244],"paths":64,"steps":64,"seed":7,"scheme":"auto","black_scholes":{"price":12.522409604809717,"rate":0.087249006318321,"volatility":0.2,"bias":0.15845248538236056,"relative_bias":0.012815677363793654,"standard_error":0.0,"bias_standard_error":0.017438799920146512},"warnings":[]},"error":null}',NULL,1797738130000);
INSERT INTO "workflow_output" VALUES('ab16d175165c354ded937d7e40d4afb9-3','[[[[[101423.96438759609,101423.59813126459,101423.59048292696,101424.08932752404,101423.7131358969,101423.83220565974,101423.44544133599,101423.65293984611,101423.9655055649,101423.67799605824,101424.03396294586,101423.56934955424,101424.02912341568,101423.68976060854,101424.09736965592,101423.82399376355,101423.64435919642,101423.677569389,101423.84459785641,101423.88550333142,101423.17512431933,101423.4802408947,101423.59198840831,101423.76742433094,101423.79461613983,101423.77884918476,101423.78862311965,101424.02698283392,101423.78251742457,101423.95559370152,101424.03365093035,101423.56283754706],[0.02412143824129334,-0.045445493207674825,0.024553884681247872,-0.0030832776266495354,0.019549346025481897,-0.00898158270846456,-0.013434400291751027,0.03625235397167803,-0.01078374427235532,-0.0069555944427380535,-0.002866260021239301,0.0009409260004082029,0.024536824617881373,0.017730281112112004,0.006981302713941517,0.043221360642316006,0.01043077971348735,0.010740235784962788,-0.03702837502758202,0.038276016950897954,-0.0911224023596424,-0.0633204765604858,0.0725860882784358,-0.01930472609319439,0.05253338493351326,0.003908966470954749,-0.02690140586634494,-0.01017276588607403,0.0073870199484762054,0.0030256882163647823,0.039721526144772756,-0.007786944792906859]]]],[[[40197907.85770524,9.4877716433916]]],262144]',NULL,1797738131000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('808a271b5cbf5f2dbd0504eb77912685','SUCCESS','simulation','anyone',NULL,NULL,NULL,NULL,NULL,'host-3172eeba58fa',1797738129000,1797738130000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797738130000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797738130000,'null',NULL,NULL,0,'stochrate','107947bc-fb60-4bb5-87bb-34956526ecfe',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('ab16d175165c354ded937d7e40d4afb9','PENDING','simulation','anyone',NULL,NULL,NULL,NULL,NULL,'host-3172eeba58fa',1797738130000,1797738130000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797738130000,NULL,0,NULL,NULL,'7bd251da-2321-4234-9b07-fa77b85f0507',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','e2abbece-f72e-4ce4-a39e-9df71f99b0c9',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('ab16d175165c354ded937d7e40d4afb9-3','SUCCESS','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-3172eeba58fa',1797738130000,1797738131000,'1','',NULL,NULL,1,'chunks',NULL,NULL,NULL,1797738130000,NULL,1,NULL,NULL,NULL,'ab16d175165c354ded937d7e40d4afb9','portable_json',NULL,0,0,1797738131000,'null',NULL,NULL,0,'stochrate','a8456c16-5ad8-4503-ba4f-c728b2634169',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('ab16d175165c354ded937d7e40d4afb9-4','PENDING','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-3172eeba58fa',1797738130000,1797738131000,'1','',NULL,NULL,1,'chunks',NULL,NULL,NULL,1797738131000,NULL,1,NULL,NULL,'4fcfcfac-db22-42b3-9181-c324871a5013','ab16d175165c354ded937d7e40d4afb9','portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','03c98fa4-949b-4cf6-831d-a22399e77b19',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('ab16d175165c354ded937d7e40d4afb9-5','ENQUEUED','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-3172eeba58fa',1797738130000,1797738130000,'1','',NULL,NULL,0,'chunks',NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,NULL,'ab16d175165c354ded937d7e40d4afb9','portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','3683e058-1422-4a3d-b3a3-0a9ff2175caf',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('ab16d175165c354ded937d7e40d4afb9-8','ENQUEUED','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-3172eeba58fa',1797738131000,1797738131000,'1','',NULL,NULL,0,'chunks',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,'ab16d175165c354ded937d7e40d4afb9','portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','9c286c73-e955-491c-8b99-e96bb0967282',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('19c46abe830ed57edb202ea74b31f18a','CANCELLED','simulation','anyone',NULL,NULL,NULL,NULL,NULL,NULL,1797738136000,1797738136000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797738136000,'null',NULL,NULL,0,'stochrate','0aadd439-fcad-4f1d-935e-bf2567479857',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('8363549f4f6b5067e305b07377873c62','ENQUEUED','simulation','anyone',NULL,NULL,NULL,NULL,NULL,NULL,1797738136000,1797738136000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','a6091a2d-4ded-4778-9e5e-8e0182896561',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;

-- A job database of format 1, dumped with one job finished, one cancelled, one half done and one
-- queued. Every later release must open it whole, so it is never regenerated.
BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('03066aa5-cb3f-4c5f-8533-86e01547dfda','1',1797734984000,1797734984000,'stochrate');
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
INSERT INTO "operation_outputs" VALUES('a5aca9795442e510b170463c2fc7d2b1',1,'quick_rounds','[[[[[[24.817003063234786,24.796856207074374,24.55414716627626,24.586206155291507,24.87742044617015,24.3892032103086,24.789056812725722,24.699629011106097,24.75464787106599,25.09042476475824,25.097323572419004,24.701718088804476,24.62982657097649,24.90701201986366,24.928677502409506,25.086508800700692,24.744259802963562,24.694052030084524,24.70929375032422,24.55835868380826,24.463624784825598,24.848188456326504,24.693730434627888,24.714642999753014,24.49787704443368,24.448963584746558,24.55115985022396,24.758581739049365,24.73558926681936,24.354935914658626,24.766198877674142,25.048137159817113],[-9.528701814254248e-05,-0.0004021464254542195,0.006235495893321286,-0.010714100950455219,0.002009248533605401,0.000949047092010602,-0.013689660169019291,-0.013546515318966001,0.0012653446048531691,-0.00715526660812138,-0.008867604447477362,-0.009752100574404565,0.00017435164590473562,0.0032096933302891983,-0.002313246949940506,0.02924400953947881,-0.02182801661762568,-0.0008501848730766426,0.0057773437254589055,0.011082555677548456,-0.006563302863053622,-0.007471009456558875,0.01281225645889883,-0.0015231402795983229,0.02594956999934439,-0.004150251570409935,0.0037248373463825146,-0.013979780189483648,-0.01130415818698971,0.0071355530438008685,-0.0036126825142677177,0.01190608383502223]]]],[[[9786.727976822182,0.006293414497807805]]],64]]',NULL,NULL,1797734985304,1797734985314,'portable_json','stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',1,'quick_rounds','[]',NULL,NULL,1797734985358,1797734985361,'portable_json','stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',2,'headcount','1',NULL,NULL,1797734985363,1797734985364,'portable_json','stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',3,'simulation_chunk',NULL,NULL,'b490d07b34342123953d1aaf2a7cf495-3',1797734985366,1797734985371,NULL,'stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',4,'simulation_chunk',NULL,NULL,'b490d07b34342123953d1aaf2a7cf495-4',1797734985373,1797734985375,NULL,'stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',5,'simulation_chunk',NULL,NULL,'b490d07b34342123953d1aaf2a7cf495-5',1797734985382,1797734985385,NULL,'stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',6,'DBOS.setEvent',NULL,NULL,NULL,1797734985387,1797734985392,NULL,'stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',7,'DBOS.getResult','[[[[[101423.9643875957,101423.59813126123,101423.5904829249,101424.08932752056,101423.71313589504,101423.83220565895,101423.44544133297,101423.65293984335,101423.96550556205,101423.6779960567,101424.03396294454,101423.56934955211,101424.02912341351,101423.68976060678,101424.0973696538,101423.82399376044,101423.64435919459,101423.67756938506,101423.84459785334,101423.88550332976,101423.17512431764,101423.48024089151,101423.59198840495,101423.76742432964,101423.79461613744,101423.77884918226,101423.78862311748,101424.0269828303,101423.78251742313,101423.95559370074,101424.03365093,101423.56283754566],[0.044104291887730795,-0.08309377256563621,0.04489498881591558,-0.0056375484712241075,0.0357445544993471,-0.016422169380209795,-0.024563821964656896,0.06628478734335452,-0.019717290446758184,-0.012717797569203881,-0.005240747589665418,0.001720414540118398,0.04486379570549559,0.032418526839995465,0.012764803205939756,0.07902710816312641,0.01907192051045037,0.01963773844019734,-0.06770368535375404,0.0699849076012331,-0.1666106720885452,-0.1157768769581704,0.13271837264350417,-0.03529728482887862,0.09605346598658748,0.007147260275466749,-0.04918726016352437,-0.018600161051054442,0.01350662775112177,0.005532250383973647,0.07262791588446404,-0.014237860998392193]]]],[[[40197907.857703455,31.719003451202784]]],262144]',NULL,'b490d07b34342123953d1aaf2a7cf495-3',1797734985402,1797734985817,'portable_json','stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',8,'simulation_chunk',NULL,NULL,'b490d07b34342123953d1aaf2a7cf495-8',1797734985823,1797734985830,NULL,'stochrate',1797734985000);
INSERT INTO "operation_outputs" VALUES('b490d07b34342123953d1aaf2a7cf495',9,'DBOS.setEvent',NULL,NULL,NULL,1797734985834,1797734985836,NULL,'stochrate',1797734985000);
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
INSERT INTO "queues" VALUES('2F0277C908CEB9311FE7666C6AB6FDDF','jobs',NULL,NULL,NULL,NULL,1,0,1.0,1797734984000,1797734984289,'stochrate',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('6AF302CC765B00D66D84DE07A3A76D31','chunks',NULL,1,NULL,NULL,1,0,1.0,1797734984000,1797734984296,'stochrate',NULL,NULL,NULL,NULL);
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
INSERT INTO "stochrate_workers" VALUES('host-10b8251820bf',1.79773498425001049044e+09);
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
INSERT INTO "workflow_events" VALUES('b490d07b34342123953d1aaf2a7cf495','progress','{"progress":0.08738133333333334,"estimate":{"price":12.380831007355333,"standard_error":4.577055408098306e-06,"discretization_error":1.9352459632413405e-06,"confidence_interval":[12.38081973714332,12.380842277567346],"paths":262144,"steps":64}}','portable_json');
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events_history" VALUES('b490d07b34342123953d1aaf2a7cf495',6,'progress','{"progress":0.0,"estimate":null}','portable_json');
INSERT INTO "workflow_events_history" VALUES('b490d07b34342123953d1aaf2a7cf495',9,'progress','{"progress":0.08738133333333334,"estimate":{"price":12.380831007355333,"standard_error":4.577055408098306e-06,"discretization_error":1.9352459632413405e-06,"confidence_interval":[12.38081973714332,12.380842277567346],"paths":262144,"steps":64}}','portable_json');
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('a5aca9795442e510b170463c2fc7d2b1','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":64,"steps":64,"seed":7}},"request_hash":"441b14f2856f866149ca765b4b90d6ea9fcd44559be6db00a4982ebf1ba29458","seed":7,"request_id":"90348cb4ac7d-1"}]}',1797734984000);
INSERT INTO "workflow_input" VALUES('b490d07b34342123953d1aaf2a7cf495','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":3000000,"steps":64,"seed":7}},"request_hash":"9b4b09d94d5847cae1adf2804d811336ec9a2793a338acc2f7107185decde0cd","seed":7,"request_id":"90348cb4ac7d-3"}]}',1797734985000);
INSERT INTO "workflow_input" VALUES('b490d07b34342123953d1aaf2a7cf495-3','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":3000000,"steps":64,"seed":7}},"request_hash":"9b4b09d94d5847cae1adf2804d811336ec9a2793a338acc2f7107185decde0cd","seed":7,"request_id":"90348cb4ac7d-3"},[64,0,262144]]}',1797734985000);
INSERT INTO "workflow_input" VALUES('b490d07b34342123953d1aaf2a7cf495-4','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":3000000,"steps":64,"seed":7}},"request_hash":"9b4b09d94d5847cae1adf2804d811336ec9a2793a338acc2f7107185decde0cd","seed":7,"request_id":"90348cb4ac7d-3"},[64,262144,262144]]}',1797734985000);
INSERT INTO "workflow_input" VALUES('b490d07b34342123953d1aaf2a7cf495-5','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":3000000,"steps":64,"seed":7}},"request_hash":"9b4b09d94d5847cae1adf2804d811336ec9a2793a338acc2f7107185decde0cd","seed":7,"request_id":"90348cb4ac7d-3"},[64,524288,262144]]}',1797734985000);
INSERT INTO "workflow_input" VALUES('b490d07b34342123953d1aaf2a7cf495-8','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":3000000,"steps":64,"seed":7}},"request_hash":"9b4b09d94d5847cae1adf2804d811336ec9a2793a338acc2f7107185decde0cd","seed":7,"request_id":"90348cb4ac7d-3"},[64,786432,262144]]}',1797734985000);
INSERT INTO "workflow_input" VALUES('b1fc4efc72491cb32e5d8e9284b470c9','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":64,"steps":64,"seed":7}},"request_hash":"441b14f2856f866149ca765b4b90d6ea9fcd44559be6db00a4982ebf1ba29458","seed":7,"request_id":"adab26bab8b8-3"}]}',1797734991000);
INSERT INTO "workflow_input" VALUES('5cef19b256940343cf3341f555a12427','{"namedArgs":{},"positionalArgs":[{"format":1,"request":{"option":{"type":"call","strike":100,"expiry":1},"stock":{"spot":100},"model":{"name":"cir","equity_volatility":0.2,"correlation":-0.5,"initial_rate":0.11,"mean_reversion":2,"long_run_rate":0.07,"rate_volatility":0.1},"simulation":{"paths":64,"steps":64,"seed":7}},"request_hash":"441b14f2856f866149ca765b4b90d6ea9fcd44559be6db00a4982ebf1ba29458","seed":7,"request_id":"adab26bab8b8-5"}]}',1797734991000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('a5aca9795442e510b170463c2fc7d2b1','{"result":{"price":12.363957119426905,"standard_error":0.017438799919986373,"discretization_error":0.001227626389101875,"confidence_interval":[12.327162826111975,12.400751412741835],"paths":64,"steps":64,"seed":7,"scheme":"auto","black_scholes":{"price":12.522409604809717,"rate":0.087249006318321,"volatility":0.2,"bias":0.15845248538281176,"relative_bias":0.012815677363830614,"standard_error":0.0,"bias_standard_error":0.017438799919986373},"warnings":[]},"error":null}',NULL,1797734985000);
INSERT INTO "workflow_output" VALUES('b490d07b34342123953d1aaf2a7cf495-3','[[[[[101423.9643875957,101423.59813126123,101423.5904829249,101424.08932752056,101423.71313589504,101423.83220565895,101423.44544133297,101423.65293984335,101423.96550556205,101423.6779960567,101424.03396294454,101423.56934955211,101424.02912341351,101423.68976060678,101424.0973696538,101423.82399376044,101423.64435919459,101423.67756938506,101423.84459785334,101423.88550332976,101423.17512431764,101423.48024089151,101423.59198840495,101423.76742432964,101423.79461613744,101423.77884918226,101423.78862311748,101424.0269828303,101423.78251742313,101423.95559370074,101424.03365093,101423.56283754566],[0.044104291887730795,-0.08309377256563621,0.04489498881591558,-0.0056375484712241075,0.0357445544993471,-0.016422169380209795,-0.024563821964656896,0.06628478734335452,-0.019717290446758184,-0.012717797569203881,-0.005240747589665418,0.001720414540118398,0.04486379570549559,0.032418526839995465,0.012764803205939756,0.07902710816312641,0.01907192051045037,0.01963773844019734,-0.06770368535375404,0.0699849076012331,-0.1666106720885452,-0.1157768769581704,0.13271837264350417,-0.03529728482887862,0.09605346598658748,0.007147260275466749,-0.04918726016352437,-0.018600161051054442,0.01350662775112177,0.005532250383973647,0.07262791588446404,-0.014237860998392193]]]],[[[40197907.857703455,31.719003451202784]]],262144]',NULL,1797734985000);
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
INSERT INTO "workflow_status" VALUES('a5aca9795442e510b170463c2fc7d2b1','SUCCESS','simulation','anyone',NULL,NULL,NULL,NULL,NULL,'host-10b8251820bf',1797734984000,1797734985000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797734985000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797734985000,'null',NULL,NULL,0,'stochrate','2859a90d-547e-4e25-8a31-70514ca7b5fe',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b490d07b34342123953d1aaf2a7cf495','PENDING','simulation','anyone',NULL,NULL,NULL,NULL,NULL,'host-10b8251820bf',1797734985000,1797734985000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797734985000,NULL,0,NULL,NULL,'842a5322-d140-4ce6-ba8a-7b54a882fa85',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','4ad8845d-b41b-47e5-a7ab-d24899de8d89',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b490d07b34342123953d1aaf2a7cf495-3','SUCCESS','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-10b8251820bf',1797734985000,1797734985000,'1','',NULL,NULL,1,'chunks',NULL,NULL,NULL,1797734985000,NULL,1,NULL,NULL,NULL,'b490d07b34342123953d1aaf2a7cf495','portable_json',NULL,0,0,1797734985000,'null',NULL,NULL,0,'stochrate','1c807e7b-7daf-464f-8f13-740ffe82327d',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b490d07b34342123953d1aaf2a7cf495-4','PENDING','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-10b8251820bf',1797734985000,1797734985000,'1','',NULL,NULL,1,'chunks',NULL,NULL,NULL,1797734985000,NULL,1,NULL,NULL,'728ae5c9-2ccf-4552-adcf-7f07982c4c54','b490d07b34342123953d1aaf2a7cf495','portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','50b7a09c-258e-4384-aec9-7f0b835e132e',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b490d07b34342123953d1aaf2a7cf495-5','ENQUEUED','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-10b8251820bf',1797734985000,1797734985000,'1','',NULL,NULL,0,'chunks',NULL,NULL,NULL,NULL,NULL,1,NULL,NULL,NULL,'b490d07b34342123953d1aaf2a7cf495','portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','7cf2c996-6cca-4df6-b22b-ca6f8cae4ad7',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b490d07b34342123953d1aaf2a7cf495-8','ENQUEUED','simulation_chunk','anyone',NULL,NULL,NULL,NULL,NULL,'host-10b8251820bf',1797734985000,1797734985000,'1','',NULL,NULL,0,'chunks',NULL,NULL,NULL,NULL,NULL,2,NULL,NULL,NULL,'b490d07b34342123953d1aaf2a7cf495','portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','ed0ba49b-d86b-4748-b51f-b800f898c94b',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('b1fc4efc72491cb32e5d8e9284b470c9','CANCELLED','simulation','anyone',NULL,NULL,NULL,NULL,NULL,NULL,1797734991000,1797734991000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797734991000,'null',NULL,NULL,0,'stochrate','442d30c0-4631-4c43-844b-aad2356c8d3b',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('5cef19b256940343cf3341f555a12427','ENQUEUED','simulation','anyone',NULL,NULL,NULL,NULL,NULL,NULL,1797734991000,1797734991000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'stochrate','acf7f54c-9de4-46de-b5e4-81d9ea013200',NULL,NULL,NULL,NULL,NULL);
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

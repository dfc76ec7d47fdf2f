-- A store of the first format, with simulated records and without its reports. Never edit or remake it.
BEGIN TRANSACTION;
CREATE TABLE accounts (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	member VARCHAR, 
	name VARCHAR NOT NULL, 
	password_hash VARCHAR, 
	active BOOLEAN NOT NULL, 
	CONSTRAINT pk_accounts PRIMARY KEY (id), 
	CONSTRAINT fk_accounts_member FOREIGN KEY(member) REFERENCES members (name), 
	CONSTRAINT uq_accounts_name UNIQUE (name)
);
INSERT INTO "accounts" VALUES('9cbc6433e02fb9da','2026-12-21 05:33:21.052446',NULL,'office','$argon2id$v=19$m=65536,t=3,p=4$NloNvDQuvcSvydU7E9AmnA$urneG2eFRUAvynzHujSFGJzgqCFY3IJXenHPGjSJn7Q',1);
INSERT INTO "accounts" VALUES('2c72b6e60bc2ff0a','2026-12-21 05:33:21.822823','Simulated','simulated','$argon2id$v=19$m=65536,t=3,p=4$ep9d2UWOuClq+wLdFdoOng$uJZTSEYkQTbAybIRQDek+Gv18TDByC+2nJYzaSdhOuY',1);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE areas (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	name VARCHAR NOT NULL, 
	sha256 VARCHAR NOT NULL, 
	note VARCHAR NOT NULL, 
	version INTEGER, 
	published DATETIME, 
	check_id VARCHAR NOT NULL, 
	CONSTRAINT pk_areas PRIMARY KEY (id), 
	CONSTRAINT fk_areas_check_id FOREIGN KEY(check_id) REFERENCES jobs (id), 
	CONSTRAINT uq_areas_version UNIQUE (version)
);
INSERT INTO "areas" VALUES('9ab19ed72926f961','2026-12-21 05:33:23.278295','box.geojson','900c6064ad835d1b3f17a5bb9b1606a55e98daf726b60222d522871274928f66','',1,'2026-12-21 05:33:39.026078','3a9a2fa21477156e');
CREATE TABLE attempts (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	name_digest VARCHAR NOT NULL, 
	address VARCHAR NOT NULL, 
	CONSTRAINT pk_attempts PRIMARY KEY (id)
);
CREATE TABLE credentials (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	kind VARCHAR NOT NULL, 
	digest VARCHAR NOT NULL, 
	account_id VARCHAR, 
	label VARCHAR NOT NULL, 
	expires DATETIME, 
	revoked DATETIME, 
	CONSTRAINT pk_credentials PRIMARY KEY (id), 
	CONSTRAINT fk_credentials_account_id FOREIGN KEY(account_id) REFERENCES accounts (id), 
	CONSTRAINT uq_credentials_digest UNIQUE (digest)
);
INSERT INTO "credentials" VALUES('0030621ab3b4d536','2026-12-21 05:33:19.896186','invitation','c08fb4a3678843023809581ed90be522d13c95e521c6ed49024071e0abadeb80',NULL,'','2026-12-28 05:33:19.884528','2026-12-21 05:33:21.045519');
INSERT INTO "credentials" VALUES('6fdee7f00568c30b','2026-12-21 05:33:21.075926','session','7d0f1dade491e8038d1e696e1c00bb2909b113331bc3d63a87ccb30a1b6cde3c','9cbc6433e02fb9da','','2026-12-21 17:33:21.075260',NULL);
INSERT INTO "credentials" VALUES('303f7d833bf27369','2026-12-21 05:33:21.788866','token','cfe9a4148d9b087562379921c35e6797ccf09d8e4e500e4340d0d8d28328e34b','9cbc6433e02fb9da','test',NULL,NULL);
INSERT INTO "credentials" VALUES('d95ce49a41d08552','2026-12-21 05:33:21.825591','invitation','645a601bec279455f1472b1c53bcd8bf34dcc53a00640af7f179cfa6c0351e09','2c72b6e60bc2ff0a','','2026-12-28 05:33:21.825160','2026-12-21 05:33:22.403831');
INSERT INTO "credentials" VALUES('93c6e433bc997a07','2026-12-21 05:33:22.430466','session','f608a621a829813a85b6aaed854da3ac5aaca28d958fc02a032ea3511cdfe757','2c72b6e60bc2ff0a','','2026-12-21 17:33:22.429884',NULL);
INSERT INTO "credentials" VALUES('2a3bb6d4d3ef25c2','2026-12-21 05:33:23.051885','token','3138bb9bc78df27c473ecfd1410f7bd45ebac1f59cf3ff9cfe4db77aab7aedd3','2c72b6e60bc2ff0a','test',NULL,NULL);
CREATE TABLE events (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	member VARCHAR, 
	actor VARCHAR NOT NULL, 
	action VARCHAR NOT NULL, 
	detail VARCHAR NOT NULL, 
	CONSTRAINT pk_events PRIMARY KEY (id), 
	CONSTRAINT fk_events_member FOREIGN KEY(member) REFERENCES members (name)
);
INSERT INTO "events" VALUES('c73c3e51aa5615cc','2026-12-21 05:33:21.055356',NULL,'office','password set by link','');
INSERT INTO "events" VALUES('3e48d2fba68ec789','2026-12-21 05:33:21.765811',NULL,'office','signed in','from testclient');
INSERT INTO "events" VALUES('23f065a05a54380a','2026-12-21 05:33:21.789833',NULL,'office','token created','303f7d833bf27369');
INSERT INTO "events" VALUES('6082f3537559236d','2026-12-21 05:33:21.823641','Simulated','office','account created','simulated');
INSERT INTO "events" VALUES('abca2684df03a139','2026-12-21 05:33:22.413667','Simulated','simulated','password set by link','');
INSERT INTO "events" VALUES('f685647c57634a4f','2026-12-21 05:33:23.030661','Simulated','simulated','signed in','from testclient');
INSERT INTO "events" VALUES('c7320cec13fb7c10','2026-12-21 05:33:23.064940','Simulated','simulated','token created','2a3bb6d4d3ef25c2');
INSERT INTO "events" VALUES('6266635bbfc9d149','2026-12-21 05:33:23.279457',NULL,'office','area uploaded','box.geojson');
INSERT INTO "events" VALUES('998730852a961fe8','2026-12-21 05:33:39.026758',NULL,'office','area published','version 1, SHA-256 900c6064ad835d1b3f17a5bb9b1606a55e98daf726b60222d522871274928f66');
INSERT INTO "events" VALUES('599244bb6acf7b9d','2026-12-21 05:33:39.177901','Simulated','simulated','logbook uploaded','6ab2cd309ddaeec2, version 1');
INSERT INTO "events" VALUES('a220ef20d037b3cc','2026-12-21 05:33:45.690221','Simulated','simulated','logbook confirmed','6ab2cd309ddaeec2, version 1');
INSERT INTO "events" VALUES('8ffbc9a7292227c9','2026-12-21 05:33:53.258025','Simulated','simulated','index released','nominal');
CREATE TABLE jobs (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	member VARCHAR, 
	kind VARCHAR NOT NULL, 
	title VARCHAR NOT NULL, 
	state VARCHAR NOT NULL, 
	settings JSON NOT NULL, 
	inputs JSON NOT NULL, 
	area_version INTEGER, 
	attempts INTEGER NOT NULL, 
	progress VARCHAR NOT NULL, 
	started DATETIME, 
	finished DATETIME, 
	problem VARCHAR, 
	remedy VARCHAR, 
	result JSON NOT NULL, 
	files JSON NOT NULL, 
	CONSTRAINT pk_jobs PRIMARY KEY (id), 
	CONSTRAINT fk_jobs_member FOREIGN KEY(member) REFERENCES members (name)
);
INSERT INTO "jobs" VALUES('3a9a2fa21477156e','2026-12-21 05:33:23.267694',NULL,'area-check','Check of box.geojson','done','{"file": "box.geojson", "reading": {}, "earlier": {}}','{"box.geojson": "900c6064ad835d1b3f17a5bb9b1606a55e98daf726b60222d522871274928f66"}',NULL,1,'','2026-12-21 05:33:23.315406','2026-12-21 05:33:38.901337',NULL,NULL,'{}','{".overview.json": "cb0e064ccb552754c26b5337b61b9c01605b931ed1a4c848b9794b487008ca06"}');
INSERT INTO "jobs" VALUES('b8476c2035cf2d9b','2026-12-21 05:33:39.162700','Simulated','logbook-check','Check of simulated.csv','done','{"file": "simulated.csv", "area": {"area": "convention-area-v1.geojson"}, "remembered": {}}','{"simulated.csv": "e3d559dbcd1c006a93dc8b65d75f28f1f1cc53ee9e74e3ca73fc69cee62a2ad0", "convention-area-v1.geojson": "900c6064ad835d1b3f17a5bb9b1606a55e98daf726b60222d522871274928f66"}',1,1,'','2026-12-21 05:33:39.194705','2026-12-21 05:33:45.553190',NULL,NULL,'{"headers": ["vessel", "date", "lat", "lon", "catch", "effort", "source"], "first_rows": [["A", "2020-09-01", "41.5", "155.5", "1", "1", "simulated"], ["B", "2020-09-15", "41.5", "155.5", "2", "1", "simulated"], ["C", "2020-09-29", "41.5", "155.5", "3", "1", "simulated"], ["A", "2021-09-01", "41.5", "155.5", "2", "1", "simulated"], ["B", "2021-09-15", "41.5", "155.5", "4", "1", "simulated"]], "candidates": {"vessel": ["vessel"], "date": ["date"], "year": [], "month": [], "day": [], "lat": ["lat"], "lon": ["lon"], "catch": ["catch"], "effort": ["effort"], "member": [], "area": [], "lat_minutes": [], "lon_minutes": [], "lat_seconds": [], "lon_seconds": [], "lat_hemisphere": [], "lon_hemisphere": [], "catch_unit": [], "effort_unit": []}, "reading": {"columns": {"vessel": "vessel", "date": "date", "lat": "lat", "lon": "lon", "catch": "catch", "effort": "effort"}}, "remembered": false, "inferences": [], "unsettled": null, "has_positions": true, "summary": {"rows": 7, "accepted": 6, "rejected": 1, "no_fishing": 0, "filtered": 0}, "findings_by_kind": [{"severity": "error", "code": "catch-negative", "findings": 1, "message": "The catch is negative. Correct it."}], "terms": ["vessel", "date", "year", "month", "day", "lat", "lon", "catch", "effort", "source", "in_area"]}','{".findings.parquet": "da12d19076f1f8cf966f2473c4b28e420f40df174fb149c8481d9e733acaaefb", ".overview.json": "18865aaa4a2bf2f75fafab7b281013afeb028357428f6512d43cd81fa5161ad6"}');
INSERT INTO "jobs" VALUES('aec66e9f6af3ba04','2026-12-21 05:33:45.766033','Simulated','run','CPUE standardization','done','{"member": "Simulated"}','{"analysis.toml": "55aa5d702b0d49f25aaffb6e2b1b3e6d644ef7a79da13505c1ab49a072b8c5ac", "convention-area-v1.geojson": "900c6064ad835d1b3f17a5bb9b1606a55e98daf726b60222d522871274928f66", "simulated.csv": "e3d559dbcd1c006a93dc8b65d75f28f1f1cc53ee9e74e3ca73fc69cee62a2ad0"}',1,1,'','2026-12-21 05:33:45.786588','2026-12-21 05:33:53.089904',NULL,NULL,'{"offers": [{"kind": "index", "name": "nominal", "details": {"method": {"method": "nominal", "cv": "model"}, "cv_method": "The standard error of a ratio of totals, with records taken as independent. That understates the error when vessels share weather or schools. A thin year is given at least the variance that the scatter of all years'' records implies.", "notes": ["The logbook is simulated. Nothing here describes a real fishery."], "warnings": ["Thin years: 2020 (3 records), 2021 (3 records). They shift the mean that scales the index and widen every year''s CV. To leave them out: --where \"year not in 2020, 2021\"."], "rows": [{"series": "nominal", "year": 2020, "index": 0.666666666666667, "se_log": 0.204124145231932, "cv": 0.206269011705567, "lower": 0.378248235212029, "upper": 1.175007318131461, "cpue": 2.0, "nominal": 2.0, "records": 3, "vessels": 3}, {"series": "nominal", "year": 2021, "index": 1.333333333333333, "se_log": 0.204124145231932, "cv": 0.206269011705567, "lower": 0.756496470424058, "upper": 2.350014636262922, "cpue": 4.0, "nominal": 4.0, "records": 3, "vessels": 3}]}}]}','{"nominal/index.csv": "efc1b8e8c4321f81de377b74851d5815eb41e4032fe7d2271005a5c09177540a", ".overview.json": "d90f66841720a77faf0c6e51635caa49d7c69a1efe2bf66af66ae1999fc6cbd0", ".offers/0/index.csv": "efc1b8e8c4321f81de377b74851d5815eb41e4032fe7d2271005a5c09177540a", ".offers/0/index.json": "40d243591e7ed5f38f3b8cbf9786613aee85c5fa30a1e76cb5ee532b057f06ba"}');
CREATE TABLE members (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	name VARCHAR NOT NULL, 
	reading JSON NOT NULL, 
	CONSTRAINT pk_members PRIMARY KEY (id), 
	CONSTRAINT uq_members_name UNIQUE (name)
);
INSERT INTO "members" VALUES('f9c5eaa1605b8f13','2026-12-21 05:33:21.821726','Simulated','{"reading": {"columns": {"vessel": "vessel", "date": "date", "lat": "lat", "lon": "lon", "catch": "catch", "effort": "effort"}}, "headers": ["vessel", "date", "lat", "lon", "catch", "effort", "source"]}');
CREATE TABLE releases (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	member VARCHAR, 
	kind VARCHAR NOT NULL, 
	name VARCHAR NOT NULL, 
	job_id VARCHAR NOT NULL, 
	area_version INTEGER, 
	details JSON NOT NULL, 
	files JSON NOT NULL, 
	withdrawn DATETIME, 
	CONSTRAINT pk_releases PRIMARY KEY (id), 
	CONSTRAINT fk_releases_member FOREIGN KEY(member) REFERENCES members (name), 
	CONSTRAINT fk_releases_job_id FOREIGN KEY(job_id) REFERENCES jobs (id)
);
INSERT INTO "releases" VALUES('3e62dda417337292','2026-12-21 05:33:53.257077','Simulated','index','nominal','aec66e9f6af3ba04',1,'{"method": {"method": "nominal", "cv": "model"}, "cv_method": "The standard error of a ratio of totals, with records taken as independent. That understates the error when vessels share weather or schools. A thin year is given at least the variance that the scatter of all years'' records implies.", "notes": ["The logbook is simulated. Nothing here describes a real fishery."], "warnings": ["Thin years: 2020 (3 records), 2021 (3 records). They shift the mean that scales the index and widen every year''s CV. To leave them out: --where \"year not in 2020, 2021\"."], "rows": [{"series": "nominal", "year": 2020, "index": 0.666666666666667, "se_log": 0.204124145231932, "cv": 0.206269011705567, "lower": 0.378248235212029, "upper": 1.175007318131461, "cpue": 2.0, "nominal": 2.0, "records": 3, "vessels": 3}, {"series": "nominal", "year": 2021, "index": 1.333333333333333, "se_log": 0.204124145231932, "cv": 0.206269011705567, "lower": 0.756496470424058, "upper": 2.350014636262922, "cpue": 4.0, "nominal": 4.0, "records": 3, "vessels": 3}]}','{"index.csv": "efc1b8e8c4321f81de377b74851d5815eb41e4032fe7d2271005a5c09177540a", "index.json": "40d243591e7ed5f38f3b8cbf9786613aee85c5fa30a1e76cb5ee532b057f06ba"}',NULL);
CREATE TABLE submissions (
	id VARCHAR NOT NULL, 
	created DATETIME NOT NULL, 
	member VARCHAR, 
	logbook VARCHAR NOT NULL, 
	version INTEGER NOT NULL, 
	name VARCHAR NOT NULL, 
	sha256 VARCHAR NOT NULL, 
	size BIGINT NOT NULL, 
	confirmed BOOLEAN NOT NULL, 
	superseded BOOLEAN NOT NULL, 
	check_id VARCHAR NOT NULL, 
	CONSTRAINT pk_submissions PRIMARY KEY (id), 
	CONSTRAINT fk_submissions_member FOREIGN KEY(member) REFERENCES members (name), 
	CONSTRAINT fk_submissions_check_id FOREIGN KEY(check_id) REFERENCES jobs (id), 
	CONSTRAINT uq_submissions_logbook UNIQUE (logbook, version)
);
INSERT INTO "submissions" VALUES('6ab2cd309ddaeec2','2026-12-21 05:33:39.176841','Simulated','6ab2cd309ddaeec2',1,'simulated.csv','e3d559dbcd1c006a93dc8b65d75f28f1f1cc53ee9e74e3ca73fc69cee62a2ad0',307,1,0,'b8476c2035cf2d9b');
CREATE INDEX ix_members_created ON members (created);
CREATE INDEX ix_accounts_created ON accounts (created);
CREATE INDEX ix_accounts_member ON accounts (member);
CREATE INDEX ix_credentials_created ON credentials (created);
CREATE INDEX ix_credentials_account_id ON credentials (account_id);
CREATE INDEX ix_attempts_created ON attempts (created);
CREATE INDEX ix_jobs_created ON jobs (created);
CREATE INDEX ix_jobs_member ON jobs (member);
CREATE INDEX ix_jobs_state ON jobs (state);
CREATE INDEX ix_submissions_created ON submissions (created);
CREATE INDEX ix_submissions_member ON submissions (member);
CREATE INDEX ix_submissions_sha256 ON submissions (sha256);
CREATE INDEX ix_areas_created ON areas (created);
CREATE INDEX ix_releases_created ON releases (created);
CREATE INDEX ix_releases_member ON releases (member);
CREATE INDEX ix_releases_job_id ON releases (job_id);
CREATE INDEX ix_events_created ON events (created);
CREATE INDEX ix_events_member ON events (member);
COMMIT;

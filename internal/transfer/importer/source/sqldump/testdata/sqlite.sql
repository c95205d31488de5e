PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE `Users`(id blob, [e mail] text, banned boolean default 0, note text, shout text as (upper([e mail])), key integer primary key autoincrement);
INSERT INTO Users VALUES(X'000102030405060708090a0d1a22275c','ada@example.com',0,replace('O''Väle \N (1),(2);\n\.\n	-- "x" $$ \','\n',char(10)),1);
INSERT INTO Users VALUES(NULL,'bo@example.com',1,replace(replace('a\r\012\n','\r',char(13)),'\012',char(10)),2);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('Users',2);
CREATE TRIGGER tidy after delete on Users begin update Users set banned = case when 1 then 0 end; delete from Users; end;
COMMIT;

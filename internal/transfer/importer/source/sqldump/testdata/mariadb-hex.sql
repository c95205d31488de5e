/*M!999999\- enable the sandbox mode */ 

CREATE DATABASE /*!32312 IF NOT EXISTS*/ `shop` /*!40100 DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci */;

USE `shop`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `log` (
  `line` text DEFAULT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `users` (
  `id` binary(16) NOT NULL,
  `email` varchar(80) DEFAULT NULL COMMENT 'it''s (the), login',
  `banned` bit(1) DEFAULT b'0',
  `note` text DEFAULT NULL,
  `hash` varbinary(255) DEFAULT NULL,
  `score` decimal(4,1) DEFAULT NULL,
  `shout` varchar(80) GENERATED ALWAYS AS (ucase(`email`)) VIRTUAL,
  `key` int(11) DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `e` (`email`),
  KEY `k` (`key`,`score`),
  CONSTRAINT `c` CHECK (`score` < 100)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;
REPLACE INTO `users` (`id`, `email`, `banned`, `note`, `hash`, `score`, `shout`, `key`) VALUES (0x000102030405060708090A0D1A22275C,'ada@example.com',0x00,'O\'Väle \\N (1),(2);\n\\.\n	-- \"x\" $$ \\',0x7369787465656E2D6C65747465727321,-1.5,'ADA@EXAMPLE.COM',1);
REPLACE INTO `users` (`id`, `email`, `banned`, `note`, `hash`, `score`, `shout`, `key`) VALUES (0x6162636465666768696A6B6C6D6E6F70,'bo@example.com',0x01,NULL,NULL,NULL,'BO@EXAMPLE.COM',2);
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = 'STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_CREATE_USER,NO_ENGINE_SUBSTITUTION' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`localhost`*/ /*!50003 trigger tidy after delete on users for each row begin insert into log values ('*/ it''s;');  update users set banned=0; end 
*/;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;

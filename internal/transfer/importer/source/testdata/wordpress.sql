/*!40101 SET NAMES utf8mb4 */;
INSERT INTO `blog_users` (`ID`, `user_login`, `user_pass`, `user_nicename`, `user_email`, `user_status`, `display_name`) VALUES
(7,'ines','$2a$10$XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga','ines','ines@example.com',0,'Inês Prado'),(8,'barred','$2a$10$XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga','barred','barred@example.com',1,''),
(9,'coded','$2a$10$XajjQvNhvvRt5GSeFk1xFeyqRrsxkhBkUiQeg0dt.wU1qD4aFDcga','coded','coded@example.com',0,'');
INSERT INTO `blog_usermeta` (`umeta_id`, `user_id`, `meta_key`, `meta_value`) VALUES (1,9,'first_name','Tom'),(2,7,'admin_color','fresh'),
(3,9,'_two_factor_enabled_providers','a:1:{i:0;s:15:\"Two_Factor_Totp\";}'),(4,9,'_two_factor_totp_key','GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ');
INSERT INTO `blog_posts` (`ID`, `post_title`) VALUES (1,'Hello');

--
-- PostgreSQL database dump
--

\restrict OBXdswxRYrhdewnK9rFy5ZuxwoMTqpBkf4zdZ0QCTTbf7CvwfrZYdh8vNwPNbed

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = off;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET escape_string_warning = off;
SET row_security = off;

--
-- Data for Name: Users; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public."Users" (id, "E-mail", banned, flag, note, score, key) OVERRIDING SYSTEM VALUE VALUES ('00000000-0000-4000-8000-000000000001', 'ada@example.com', false, B'0', 'O''Väle \\N (1),(2);
\\.
	-- "x" $$ \\', -1.5, 1);
INSERT INTO public."Users" (id, "E-mail", banned, flag, note, score, key) OVERRIDING SYSTEM VALUE VALUES ('00000000-0000-4000-8000-000000000002', 'bo@example.com', true, B'1', NULL, NULL, 2);


--
-- Data for Name: log; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: old_log; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.old_log (line, year) VALUES ('started', 2024);


--
-- Name: Users_key_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public."Users_key_seq"', 2, true);


--
-- PostgreSQL database dump complete
--

\unrestrict OBXdswxRYrhdewnK9rFy5ZuxwoMTqpBkf4zdZ0QCTTbf7CvwfrZYdh8vNwPNbed


--
-- PostgreSQL database dump
--

\restrict UbpOMdjEP8q4TkNl5XolE6Hb3Y5hI3zSw180gm1JQY7emuBD2qsVTqdUf1eWC41

-- Dumped from database version 15.18 (Debian 15.18-0+deb12u1)
-- Dumped by pg_dump version 15.18 (Debian 15.18-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: Users; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public."Users" (
    id uuid NOT NULL,
    "E-mail" text,
    banned boolean DEFAULT false,
    flag bit(1),
    note text,
    score numeric,
    shout text GENERATED ALWAYS AS (upper("E-mail")) STORED,
    key bigint NOT NULL,
    CONSTRAINT "Users_score_check" CHECK ((score < (100)::numeric))
);


--
-- Name: log; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.log (
    line text
);


--
-- Name: purge(); Type: PROCEDURE; Schema: public; Owner: -
--

CREATE PROCEDURE public.purge()
    LANGUAGE sql
    BEGIN ATOMIC
 DELETE FROM public.log;
 UPDATE public."Users" SET banned =
         CASE
             WHEN ("Users".score > (1)::numeric) THEN true
             ELSE false
         END;
 INSERT INTO public.log (line)
   VALUES ('purged'::text);
END;


--
-- Name: tidy(); Type: FUNCTION; Schema: public; Owner: -
--

CREATE FUNCTION public.tidy() RETURNS trigger
    LANGUAGE plpgsql
    AS $_$ begin insert into log values ('it''s; $$'); update "Users" set banned=false; return new; end $_$;


--
-- Name: Users_key_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public."Users" ALTER COLUMN key ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public."Users_key_seq"
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: old_log; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.old_log (
    year integer
)
INHERITS (public.log);


--
-- Data for Name: Users; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public."Users" (id, "E-mail", banned, flag, note, score, key) FROM stdin;
00000000-0000-4000-8000-000000000001	ada@example.com	f	0	O'Väle \\N (1),(2);\n\\.\n\t-- "x" $$ \\	-1.5	1
00000000-0000-4000-8000-000000000002	bo@example.com	t	1	\N	\N	2
\.


--
-- Data for Name: log; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.log (line) FROM stdin;
\.


--
-- Data for Name: old_log; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.old_log (line, year) FROM stdin;
started	2024
\.


--
-- Name: Users_key_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public."Users_key_seq"', 2, true);


--
-- Name: Users Users_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public."Users"
    ADD CONSTRAINT "Users_pkey" PRIMARY KEY (id);


--
-- Name: log echo; Type: RULE; Schema: public; Owner: -
--

CREATE RULE echo AS
    ON UPDATE TO public.log DO ( DELETE FROM public."Users";
 INSERT INTO public.old_log (line, year)
  VALUES ('echo'::text, 1);
);


--
-- Name: log tidy; Type: TRIGGER; Schema: public; Owner: -
--

CREATE TRIGGER tidy AFTER DELETE ON public.log FOR EACH ROW EXECUTE FUNCTION public.tidy();


--
-- PostgreSQL database dump complete
--

\unrestrict UbpOMdjEP8q4TkNl5XolE6Hb3Y5hI3zSw180gm1JQY7emuBD2qsVTqdUf1eWC41


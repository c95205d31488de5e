export { GET } from "../../claims/route.js";
